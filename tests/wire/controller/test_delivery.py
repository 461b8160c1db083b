"""Multicast reaches real sockets, once and within its bound."""

import socket
import struct
from collections import Counter
from contextlib import ExitStack

import pytest

from qoscast.controller.packets.frames import ARP, parse_frame
from tests import frames
from tests.simulated.world import network_of
from tests.wire.controller.every_algorithm import Audience, Streams, policies
from tests.wire.traffic import PORT, add_ipv6, frames_so_far, raw_socket, transmit, until

# From s1, the fewest hops to s4 take 60 ms, and the way round 6 ms. s5 is 50 ms further.
NETWORK = network_of("s1-s4:60 s1-s2:2 s2-s3:2 s3-s4:2 s4-s5:50 s2-s6:3 s6-s3:3", bandwidth_mbps=50)
GROUPS = {
    **policies("239.1.0.", max_delay="400ms"),
    "239.2.0.1": {"algorithm": "qhmrp", "max_delay": "30ms"},
    "239.2.0.2": {"algorithm": "somr", "max_delay": "30ms"},
    "239.2.0.3": {"max_delay": "30ms", "on_refusal": "best-effort"},
    "239.3.0.1": {"algorithm": "qhmrp", "tree": "shared", "max_delay": "40ms"},
    "239.3.0.2": {"algorithm": "somr", "tree": "shared", "max_delay": "80ms"},
    "239.3.0.3": {"algorithm": "hmr:order=1", "tree": "shared"},
    "239.3.0.4": {"algorithm": "lean", "max_delay": "40ms"},
    "ff15::/16": {"max_delay": "30ms", "bandwidth": "1Mbit"},
}


@pytest.fixture(scope="module")
def lab(start_shared_lab):
    return start_shared_lab(NETWORK, {"groups": GROUPS, "audit_interval": "2s"})


def test_every_algorithm_delivers_two_senders_once_while_members_come_and_go(traffic):
    streams, more_streams = (Streams(traffic, host, "239.1.0.") for host in ("h1", "h5"))
    steady = streams.join("h3")
    audiences = [steady, Audience(more_streams, "h3", steady.receivers)]
    firsts = [audience.catch_up() for audience in audiences]
    for host in ("h6", "h4", "h2"):
        audiences.append(streams.join(host))
        firsts.append(audiences[-1].catch_up())
    leaver, _ = audiences.pop(), firsts.pop()
    leaver.leave()
    until(lambda: not leaver.members(), "h2 to leave", interval_s=0.1)
    for audience, first in zip(audiences, firsts, strict=True):
        audience.assert_each_came_once(first)


@pytest.mark.parametrize("group", ["239.2.0.1", "239.2.0.2"])
def test_a_bound_is_kept_where_the_fewest_hops_would_break_it(traffic, group):
    sender = traffic.send("h1", group)
    near, far = traffic.join("h4", group), traffic.join("h5", group)
    admitted = traffic.await_state("h4", group, "admitted")
    assert admitted["delay_ms"] <= 30
    assert 6 <= near.typical_delay_ms(sender) <= 30
    refused = traffic.await_state("h5", group, "refused")
    assert refused["reason"].startswith("needs 30 ms; the fastest path takes ")
    traffic.await_line(f"refuse +h5 -> {group}  needs 30 ms")
    traffic.await_line(rf"install +s4 group \d+ ALL \[\d\]  flow 10.0.0.1 -> {group}")
    near.catch_up(sender, more=50)
    assert far.numbers() == []


def test_best_effort_delivers_all_the_same(traffic):
    sender, receiver = traffic.send("h1", "239.2.0.3"), traffic.join("h5", "239.2.0.3")
    assert receiver.typical_delay_ms(sender) > 50
    assert "needs 30 ms" in traffic.await_state("h5", "239.2.0.3", "best-effort")["reason"]


def test_a_group_with_no_bound_gets_even_the_first_packet(traffic):
    receiver = traffic.join("h4", "239.9.0.1")
    traffic.await_state("h4", "239.9.0.1", "waiting")
    with traffic.lab.socket("h1") as sender:
        for number in range(20):
            sender.sendto(struct.pack("!Id", number, 0), ("239.9.0.1", PORT))
    until(lambda: sorted(receiver.numbers()) == list(range(20)), "each packet to come once")


def test_a_stream_with_no_member_stops_at_its_first_switch(traffic):
    traffic.send("h1", "239.9.0.2")
    until(lambda: "239.9.0.2 actions=drop" in traffic.lab.ofctl("s1", "dump-flows"), "its rule")
    assert not [s for s in ("s2", "s4") if "239.9.0.2" in traffic.lab.ofctl(s, "dump-flows")]


@pytest.mark.parametrize("group", ["239.3.0.1", "239.3.0.2", "239.3.0.3", "239.3.0.4"])
def test_a_conference_hears_each_sender_once_from_its_true_address(traffic, group):
    hosts = ["h1", "h3", "h6"]
    receivers = [traffic.join(host, group) for host in [*hosts, "h2"]]
    senders = [traffic.send(host, group, per_second=300) for host in hosts]
    pairs = [(receiver, sender) for receiver in receivers for sender in senders]
    starts = [receiver.catch_up(sender, more=3) for receiver, sender in pairs]
    tallies = [r.tally(sender, start) for (r, sender), start in zip(pairs, starts, strict=True)]
    assert tallies == [(0, 0)] * len(pairs)


def test_ipv6_gets_the_same_bound_and_neighbours_are_found(traffic):
    lab = traffic.lab
    for number in (1, 4):
        add_ipv6(lab, f"h{number}", f"fd00::{number}")
    sender = traffic.send("h1", "ff15::7", address="fd00::1")
    near, far = traffic.join("h4", "ff15::7"), traffic.join("h5", "ff15::7")
    assert 6 <= near.typical_delay_ms(sender) <= 30
    assert near.tally(sender) == (0, 0)
    assert far.numbers() == []
    lab.run("h1", "ping", "-c1", "-w30", "fd00::4")


def test_link_local_multicast_reaches_every_host_once(traffic):
    receivers = [traffic.join(host, "224.0.0.251") for host in NETWORK.hosts if host != "h1"]
    sender = traffic.send("h1", "224.0.0.251", per_second=100)
    assert [receiver.tally(sender, since=0) for receiver in receivers] == [(0, 0)] * 5


def test_unicast_works_between_all_hosts_and_carries_full_frames(lab):
    assert lab.mininet.pingAll(timeout="20") == 0
    lab.run("h1", "ping", "-c1", "-w30", "-Mdo", "-s1472", "10.0.0.4")


def test_a_host_joins_fifty_groups_with_one_plain_socket(traffic):
    groups = [f"239.8.0.{number}" for number in range(1, 51)]
    with traffic.lab.socket("h4") as receiver, traffic.lab.socket("h1") as sender:
        receiver.bind(("", 5001))
        receiver.settimeout(30)
        for group in groups:
            request = socket.inet_aton(group) + bytes(4)
            receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
        traffic.await_state("h4", groups[-1], "waiting")
        for group in groups:
            sender.sendto(group.encode(), (group, 5001))
        assert sorted(receiver.recv(100).decode() for _ in groups) == sorted(groups)


def test_audits_find_the_tables_just_as_they_were_written(lab):
    assert [line for line in lab.controller.log if " audit " in line] == []


def test_an_arp_request_in_a_mesh_comes_to_each_host_once_also_during_discovery(start_traffic):
    mesh = network_of("s1-s2 s1-s3 s1-s4 s2-s3 s2-s4 s3-s4")
    lab = start_traffic(mesh, wait_for_links=False).lab
    copies, targets = Counter(), []

    def ask():
        targets.append(f"10.9.{len(targets) >> 8}.{len(targets) & 255}")
        transmit(lab, "h1", frames.arp_request("02:00:00:00:00:01", "10.0.0.1", targets[-1]))

    def are_links_up():
        ask()
        return [row["state"] for row in lab.controller.get("/api/links")] == ["up"] * 12

    def has_last_come():
        for host, raw in listeners.items():
            copies.update((host, parse_frame(frame).destination) for frame in frames_so_far(raw))
        return all((host, targets[-1]) in copies for host in ("h2", "h3", "h4"))

    with ExitStack() as sockets:
        listeners = {host: sockets.enter_context(raw_socket(lab, host, ARP)) for host in mesh.hosts}
        until(are_links_up, "the links")
        for _ in range(5):
            ask()
            until(has_last_come, "the request")
    assert set(copies.values()) == {1}
    assert "h1" not in [host for host, _ in copies]


def test_a_switch_copies_a_stream_to_800_ports_and_refuses_the_next_by_name(start_traffic):
    """The static members' ports have no interface, but each takes a bucket."""
    network, group = network_of("s1-s2", {"h1": "s1", "h2": "s2", "h3": "s2"}), "239.1.1.1"
    static = [{"group": group, "switch": "s2", "port": port} for port in range(100, 899)]
    traffic = start_traffic(network, {"static_members": static})
    sender, last = traffic.send("h1", group), traffic.join("h2", group)
    first = last.catch_up(sender)
    refused = traffic.join("h3", group)
    traffic.await_line(f"refuse +h3 -> {group}  its switch already copies it to 800 ports")
    assert last.tally(sender, first) == (0, 0)
    assert refused.numbers() == []
    assert traffic.lab.ofctl("s2", "dump-groups").count("bucket=") == 800
