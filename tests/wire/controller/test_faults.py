"""With every algorithm, streams go on while links, switches and the controller fail.

benchmarks/ has the times.
"""

import subprocess
from collections import Counter

import pytest

from qoscast.lab.namespaces import inside
from tests.wire.controller.every_algorithm import Streams, network_by_delay, policies
from tests.wire.traffic import add_ipv6, until

# Two ways from s1 to s3, of 4 ms and of 36, and a spur to s6 that has no alternative.
NETWORK = network_by_delay("s1-s2:2 s2-s3:2 s1-s4:16 s4-s5:18 s5-s3:2 s3-s6:1")
FAST, SLOW = ["s1", "s2", "s3"], ["s1", "s4", "s5", "s3"]
GROUPS = "239.1.0."


@pytest.fixture
def start(start_traffic):
    """Starts a lab where h1's streams reach h3 by the fast way."""

    def start(config=None, prefix=GROUPS, **policy):
        traffic = start_traffic(NETWORK, {"groups": policies(prefix, **policy), **(config or {})})
        await_fast_way(traffic)
        address = "fd00::1" if ":" in prefix else None
        add_ipv6(traffic.lab, "h1", "fd00::1")
        streams = Streams(traffic, "h1", prefix, address=address)
        audience = streams.join("h3")
        audience.await_all(path=FAST)
        return traffic, streams, audience

    return start


def await_fast_way(traffic):
    """On a busy machine the first measurements are too high, and would send trees elsewhere."""

    def delay_ms():
        return sum(traffic.link(*ends)["delay_ms"] or 0 for ends in [FAST[:2], FAST[1:]])

    until(lambda: delay_ms() < 12, "the delays to settle")


@pytest.mark.parametrize("prefix", [GROUPS, "ff15::"], ids=["IPv4", "IPv6"])
def test_members_are_moved_violated_restored_and_admitted_without_loss(start, prefix):
    traffic, streams, audience = start(prefix=prefix, max_delay="60ms", bandwidth="100kbit")
    lab, first = traffic.lab, audience.catch_up()
    lab.set_link("s1", "s2", delay_ms=90)
    audience.await_all(path=SLOW)
    audience.await_delays(36, 60)
    assert traffic.link("s1", "s4")["reserved_mbps"] == pytest.approx(2)

    lab.set_link("s1", "s4", delay_ms=100)
    audience.await_all("violated", "needs 60 ms", path=FAST)
    late = streams.join("h6")
    late.await_all("refused", "needs 60 ms")
    late.assert_nothing_comes()

    lab.set_link("s1", "s2", delay_ms=2)
    for members in (audience, late):
        members.await_all("admitted")
    late.await_delays(5, 60)
    audience.assert_each_came_once(first)


def test_a_lossy_link_is_left(start):
    traffic, _, audience = start(max_loss="5%")
    traffic.lab.set_link("s2", "s3", loss=0.3)
    audience.await_all(path=SLOW)
    audience.assert_each_came_once()
    until(lambda: 0.15 < traffic.link("s2", "s3")["loss"] < 0.45, "the loss to be measured")


@pytest.mark.parametrize(
    "fault",
    [
        lambda lab: lab.cut_link("s2", "s3"),
        lambda lab: lab.stop_switch("s2"),
        lambda lab: lab.set_link("s1", "s2", loss=1),
    ],
    ids=["link down", "switch down", "silent link"],
)
def test_trees_are_repaired(start, fault):
    traffic, _, audience = start()
    audience.catch_up()
    fault(traffic.lab)
    audience.await_all(path=SLOW)
    audience.assert_each_came_once()


def test_backups_that_turn_back_deliver_with_the_controller_stopped_and_running(start):
    traffic, streams, audience = start(protect=True, max_delay="30ms")
    lab, further = traffic.lab, streams.join("h6")
    further.catch_up()
    for name, row in streams.rows().items():
        backups = {tuple(b["edge"]): (b["path"], b["within_bounds"]) for b in row["backups"]}
        assert backups["s2", "s3"] == (["s2", *SLOW], False), name
        assert backups["s3", "s6"] == (None, False), name
    traffic.await_line("protect .*s2 > s3 is outside the bound.*none for s3 > s6")

    lab.cut_link("s2", "s3")
    further.await_all("violated", path=[*SLOW, "s6"])
    lab.restore_link("s2", "s3")
    further.await_all("admitted", path=[*FAST, "s6"])
    further.await_delays(5, 30)

    lab.controller.stop()
    for link in [("s2", "s3"), ("s1", "s2")]:
        lab.cut_link(*link)
        audience.await_delays(36, 100)
        further.assert_each_came_once()
        lab.restore_link(*link)
        audience.await_delays(4, 30)
    assert audience.doubled() == {}


def test_a_restarted_controller_loses_no_packet_and_removes_what_is_stale(start):
    traffic, streams, audience = start(max_delay="100ms", bandwidth="100kbit")
    lab, leaver = traffic.lab, streams.join("h6")
    first = audience.catch_up()
    leaver.catch_up()
    lab.controller.kill()
    leaver.leave()
    streams.let_send(30)  # The host repeats its leaves within a second.
    lab.controller.start()
    audience.await_all("admitted")
    streams.join("h2").catch_up()
    traffic.await_line("takeover +done")

    def is_nothing_stale():
        """A flow for each link into a switch. HMR's trees may pass through a core at s6."""
        ends = Counter(end for row in streams.rows().values() for _, end in row["edges"])
        flows = Counter({switch: streams.flows_on(switch) for switch in NETWORK.switches})
        return flows == ends + Counter(s1=20) and ends["s6"] <= 1 and not leaver.members()

    until(is_nothing_stale, "what is stale to go", interval_s=0.2)
    assert traffic.link("s1", "s2")["reserved_mbps"] == pytest.approx(2)
    audience.assert_each_came_once(first)


def test_tables_come_back_after_a_wipe_drift_and_a_power_cut(start):
    traffic, _, audience = start({"audit_interval": "1s"})
    lab = traffic.lab
    audience.catch_up()
    for switch, *drift in [
        ("s3", "del-flows"),
        ("s3", "del-groups"),
        ("s2", "add-flow", "priority=9999,udp,actions=drop"),
    ]:
        since = len(lab.controller.log)
        lab.ofctl(switch, *drift)
        traffic.await_line(f"audit +{switch}: repaired", since)
        audience.catch_up()
    lab.stop_switch("s3")
    audience.await_all("violated")
    lab.start_switch("s3")
    audience.await_all("admitted")
    audience.assert_each_came_once()


def test_a_partition_heals_and_a_flapping_link_is_damped(start):
    traffic, streams, _ = start()
    lab, audience = traffic.lab, streams.join("h6")
    news = []
    while "is flapping" not in news:  # A slow machine may measure it only after a short hold.
        assert len(news) < 7
        audience.catch_up()
        lab.cut_link("s3", "s6")
        audience.await_all("violated", "out of reach")
        since = len(lab.controller.log)
        lab.restore_link("s3", "s6")
        news.append(traffic.await_line(r"link +s3:\d - s6:\d (up|is flapping)", since)[1])
    assert news[:2] == ["up", "up"]
    audience.assert_each_came_once()
    story = "\n".join(lab.controller.log[since:])
    assert story.index("is flapping") < story.index("s6:1 up") < story.index(" restore ")


def test_a_host_moves_to_another_switch(start):
    traffic, _, audience = start()
    lab, port = traffic.lab, NETWORK.hosts["h3"].port
    interface, old, new = f"s3-eth{port}", lab.mininet["s3"], lab.mininet["s4"]
    old.run("ovs-vsctl", "del-port", "s3", interface)
    with inside(old.pid):
        subprocess.run(["ip", "link", "set", interface, "netns", str(new.pid)], check=True)
    new.run("ip", "link", "set", interface, "up")
    new.run("ovs-vsctl", "add-port", "s4", interface)
    audience.await_all(switch="s4")
    audience.assert_each_came_once()
    lab.run("h1", "ping", "-c1", "-w30", lab.address("h3"))


def test_a_full_table_is_reported_and_leaves_no_half_tree(start):
    traffic, streams, audience = start()
    lab, first = traffic.lab, audience.catch_up()
    limit = ["--id=@t", "create", "Flow_Table", "flow_limit=1", "overflow_policy=refuse"]
    lab.mininet["s6"].run("ovs-vsctl", *limit, "--", "set", "Bridge", "s6", "flow_tables:0=@t")
    refused = streams.join("h6")
    refused.await_all("refused", "TABLE_FULL")
    until(lambda: "group_id" not in lab.ofctl("s6", "dump-groups"), "groups to be taken back")
    assert lab.ofctl("s3", "dump-groups").count("bucket=") == 20
    lab.mininet["s6"].run("ovs-vsctl", "clear", "Bridge", "s6", "flow_tables")
    refused.catch_up()
    audience.assert_each_came_once(first)
    lab.controller.log[:] = [line for line in lab.controller.log if "TABLE_FULL" not in line]


def test_sighup_changes_only_the_groups_that_changed(start):
    others = "239.2.0."
    traffic, _, audience = start({"groups": policies(GROUPS) | policies(others)})
    lab, first = traffic.lab, audience.catch_up()
    changed = Streams(traffic, "h1", others).join("h4")
    changed.catch_up()
    since = len(lab.controller.log)

    lab.reconfigure({"groups": policies(GROUPS) | policies(others, max_delay="5")})
    traffic.await_line(r"rejected.*controller.json:\d+: max_delay: '5' has no unit")
    assert {row["max_delay_ms"] for row in changed.streams.rows().values()} == {None}

    lab.reconfigure({"groups": policies(GROUPS) | policies(others, max_delay="5ms")})
    changed.await_all("violated", "needs 5 ms")
    audience.assert_each_came_once(first)
    assert [line for line in lab.controller.log[since:] if GROUPS in line] == []
