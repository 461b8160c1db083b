"""Linux hosts that hear one another, on a hub behind one port of a switch."""

import pytest

from qoscast.controller.packets.frames import CONTROLLER_MAC, IPV4, IPV6, parse_frame
from qoscast.controller.packets.reports import is_about_membership, parse_membership
from tests import frames
from tests.simulated.world import network_of
from tests.wire.traffic import add_ipv6, frames_so_far, raw_socket, transmit, until

NETWORK = network_of("s1-s2", {"h1": "s1", "h2": "s2", "h3": "s2", "h4": "s2", "h5": "s2"})
ON_THE_HUB = ["h2", "h3", "h4"]
TIMERS = {"last_member_interval": "1s"}


@pytest.fixture(scope="module")
def lab(start_shared_lab):
    lab = start_shared_lab(NETWORK, {"membership": TIMERS})
    add_ipv6(lab, "h1", "fd00::1")
    steps = [
        f"add-br hub -- set Bridge hub datapath_type={lab.backend.datapath_type}",
        "add-port s2 down -- set Interface down type=patch options:peer=up ofport_request=9",
        "add-port hub up -- set Interface up type=patch options:peer=down",
    ]
    for interface in (f"s2-eth{NETWORK.hosts[host].port}" for host in ON_THE_HUB):
        lab.mininet["s2"].run("ovs-vsctl", "del-port", "s2", interface)
        steps.append(f"add-port hub {interface}")
    lab.mininet["s2"].run("ovs-vsctl", *" -- ".join(steps).split())
    return lab


def reconfigure(traffic, **membership):
    since = len(traffic.lab.controller.log)
    traffic.lab.reconfigure({"membership": membership})
    traffic.await_line("config +reloaded", since)


def our_queries(raw):
    """Those that have come since the last call."""
    ours = [f for f in map(parse_frame, frames_so_far(raw)) if f.source_mac == CONTROLLER_MAC]
    return [parse_membership(frame) for frame in ours if is_about_membership(frame)]


def await_query(raw, group=None, sources=()):
    def has_come():
        return any((query.group, query.sources) == (group, sources) for query in our_queries(raw))

    until(has_come, f"a query about {group or 'every group'}")


def test_one_of_two_hosts_leaves_and_the_other_answers_the_query_and_loses_nothing(traffic):
    reconfigure(traffic, **TIMERS)
    lab, wishes = traffic.lab, {"239.7.0.1": None, "232.7.0.1": "10.0.0.1", "ff15::7": None}
    flows = []
    for group, source in wishes.items():
        sender = traffic.send("h1", group, address="fd00::1" if ":" in group else None)
        leaver, stayer = (traffic.join(host, group, only=source) for host in ("h2", "h3"))
        leaver.catch_up(sender)
        first = stayer.catch_up(sender)
        with raw_socket(lab, "h4", IPV6 if ":" in group else IPV4) as raw:
            leaver.leave()
            await_query(raw, group, (source,) if source else ())
        flows.append((sender, stayer, first))
    sender.let_send(450)  # Longer than the port would be served if nobody had answered.
    assert [stayer.tally(sender, first) for sender, stayer, first in flows] == [(0, 0)] * 3
    until(lambda: not traffic.member("h2", "239.7.0.1"), "h2 to leave")
    assert traffic.member("h3", "239.7.0.1")["port"] == 9

    for _, stayer, _ in flows:
        stayer.leave()
    until(lambda: not any(traffic.rows(group)[0]["members"] for group in wishes), "both to leave")


def test_the_lowest_address_is_the_querier_until_it_falls_silent(traffic):
    lab, group = traffic.lab, "239.7.0.2"
    sender, receiver = traffic.send("h1", group), traffic.join("h2", group)
    first = receiver.catch_up(sender)

    def query_from(address, interval_s):
        message = bytes([0x11, 5, 0, 0, 0, 0, 0, 0, 2, interval_s, 0, 0])
        transmit(lab, "h4", frames.membership("02:00:00:00:00:04", address, "224.0.0.1", message))

    with raw_socket(lab, "h3", IPV4) as igmp, raw_socket(lab, "h3", IPV6) as mld:
        reconfigure(traffic, query_interval="1s", robustness=7, querier_ipv4="10.0.0.100")
        query_from("10.0.0.200", interval_s=120)
        query_from("10.0.0.4", interval_s=120)
        assert traffic.await_line(r"querier +(\S+) is the querier on s2:9")[1] == "10.0.0.4"
        # MLD has its own election, and its queries tell when one of IGMP would have come.
        our_queries(mld)
        await_query(mld)
        our_queries(igmp)
        for _ in range(2):
            await_query(mld)
        assert our_queries(igmp) == []
        assert receiver.tally(sender, first) == (0, 0)

        query_from("10.0.0.4", interval_s=1)
        await_query(igmp)
    receiver.catch_up(sender)


def test_an_immediate_leave_asks_nobody_and_disturbs_no_other_port(traffic):
    reconfigure(traffic, immediate_leave=True, last_member_interval="25s")
    lab, group = traffic.lab, "239.7.0.3"
    sender = traffic.send("h1", group)
    leaver, stayer = traffic.join("h5", group), traffic.join("h2", group)
    leaver.catch_up(sender)
    first = stayer.catch_up(sender)
    with raw_socket(lab, "h5", IPV4) as raw:
        leaver.leave()
        until(lambda: not traffic.member("h5", group), "h5 to leave")
        assert stayer.tally(sender, first) == (0, 0)
        assert [query for query in our_queries(raw) if query.group] == []

        def has_stopped():
            stayer.catch_up(sender)
            return group not in [parse_frame(frame).destination for frame in frames_so_far(raw)]

        until(has_stopped, "the stream to stop at h5")
