"""Linux hosts of each IGMP and MLD version, and hosts that misbehave."""

import struct
from contextlib import contextmanager

import pytest

from qoscast.controller.packets.frames import IGMP, IPV4, parse_frame
from qoscast.controller.packets.probes import PROBE_ETHERTYPE
from qoscast.lab.namespaces import set_sysctls
from tests import frames
from tests.simulated.world import network_of
from tests.wire.traffic import add_ipv6, frames_so_far, raw_socket, transmit, until

NETWORK = network_of(
    "s1-s2 s2-s3 s3-s4 s4-s1", {"h1": "s1", "h2": "s2", "h3": "s3", "h4": "s3", "h5": "s4"}
)
CONFIG = {
    "membership": {"query_interval": "1s", "query_response_interval": "300ms", "robustness": 3},
    "static_members": [{"group": "239.5.0.1", "switch": "s4", "port": NETWORK.hosts["h5"].port}],
    "limits": {"groups_per_port": 20, "streams_per_port": 20, "packet_ins_per_second": 200},
}


@pytest.fixture(scope="module")
def lab(start_shared_lab):
    lab = start_shared_lab(NETWORK, CONFIG)
    add_ipv6(lab, "h1", "fd00::1")
    return lab


@pytest.fixture
def force_version(lab):
    def force(host, igmp=0, mld=0):
        settings = {
            "ipv4/conf/all/force_igmp_version": igmp,
            "ipv6/conf/all/force_mld_version": mld,
        }
        set_sysctls(lab.mininet[host].pid, settings)

    yield force
    for host in NETWORK.hosts:
        force(host)


@contextmanager
def muted(lab, host):
    """The host still receives, and nothing that it sends is heard."""
    lab.run(host, "tc", "qdisc", "add", "dev", f"{host}-eth0", "root", "pfifo", "limit", "0")
    try:
        yield
    finally:
        lab.run(host, "tc", "qdisc", "del", "dev", f"{host}-eth0", "root")


def test_hosts_of_three_versions_share_a_group_and_one_changes_version(traffic, force_version):
    group, versions = "239.4.0.1", {"h2": 1, "h3": 2, "h4": 2, "h5": 3}
    for host, version in versions.items():
        force_version(host, igmp=version)
    sender = traffic.send("h1", group)
    receivers = {host: traffic.join(host, group) for host in versions}
    starts = {host: receiver.catch_up(sender) for host, receiver in receivers.items()}
    force_version("h5", igmp=2)
    force_version("h4", igmp=3)
    sender.let_send(750)  # Longer than a membership lasts without an answer.
    assert {
        host: receivers[host].tally(sender, starts[host]) for host in versions
    } == dict.fromkeys(versions, (0, 0))
    receivers["h3"].leave()
    until(lambda: not traffic.member("h3", group), "h3 to leave")
    assert receivers["h4"].tally(sender, starts["h4"]) == (0, 0)


def test_mld_hosts_of_both_versions_join_stay_and_leave(traffic, force_version):
    force_version("h3", mld=1)
    force_version("h4", mld=2)
    sender = traffic.send("h1", "ff15::1", address="fd00::1")
    receivers = [traffic.join(host, "ff15::1") for host in ("h3", "h4")]
    first = max(receiver.catch_up(sender) for receiver in receivers)
    sender.let_send(750)
    for receiver in receivers:
        assert receiver.tally(sender, first) == (0, 0)
        receiver.leave()
    until(lambda: not traffic.rows("ff15::1")[0]["members"], "both to leave")


def test_a_host_that_falls_silent_is_dropped_by_the_configured_timers(traffic):
    """The default ones would keep it for 260 s."""
    group = "239.4.0.6"
    sender, receiver = traffic.send("h1", group), traffic.join("h5", group)
    receiver.catch_up(sender)
    with muted(traffic.lab, "h5"):
        until(lambda: not traffic.member("h5", group), "h5 to be dropped")
        until(lambda: group not in traffic.lab.ofctl("s4", "dump-flows"), "its branch to go")
        sender.let_send(20)
    assert receiver.tally(sender, receiver.catch_up(sender)) == (0, 0)
    assert receiver.tally(sender)[0] > 0


def test_reports_never_reach_another_host(traffic, force_version):
    force_version("h3", igmp=2)
    heard = []

    def have_two_come():
        heard.extend(f for f in map(parse_frame, frames_so_far(neighbour)) if f.protocol == IGMP)
        return len(heard) >= 2

    with raw_socket(traffic.lab, "h4", IPV4) as neighbour:
        for host in ("h3", "h2"):
            traffic.join(host, "239.4.0.2")
            traffic.await_state(host, "239.4.0.2", "waiting")
        until(have_two_come, "two queries")
    assert {frame.payload[0] for frame in heard} == {0x11}


def test_source_lists_decide_what_a_port_gets(traffic):
    group = "239.4.0.3"
    wanted, unwanted = traffic.send("h1", group), traffic.send("h2", group)
    including = traffic.join("h3", group, only=wanted.address)
    excluding = traffic.join("h5", group, but=unwanted.address)
    for receiver in (including, excluding):
        assert receiver.tally(wanted, receiver.catch_up(wanted)) == (0, 0)

    def members():
        return {row["source_name"]: len(row["members"]) for row in traffic.rows(group)}

    until(lambda: members() == {"h1": 2, "h2": 0}, "the excluded source to be pruned")


def test_a_source_specific_group_needs_a_source(traffic):
    sender = traffic.send("h1", "232.1.1.1")
    vague, specific = (
        traffic.join("h2", "232.1.1.1"),
        traffic.join("h3", "232.1.1.1", only="10.0.0.1"),
    )
    specific.catch_up(sender)
    traffic.await_line("drop +a report for 232.1.1.1 on s2:.*name a source")
    assert vague.numbers() == []


def test_a_static_member_receives_without_reporting(traffic):
    with muted(traffic.lab, "h5"):
        sender, receiver = traffic.send("h1", "239.5.0.1"), traffic.join("h5", "239.5.0.1")
        assert receiver.tally(sender, receiver.catch_up(sender)) == (0, 0)
        assert [member["address"] for member in traffic.rows("239.5.0.1")[0]["members"]] == [None]


def test_a_host_cannot_put_tagged_frames_into_a_tree(traffic):
    group = "239.4.0.4"
    sender, receiver = traffic.send("h1", group), traffic.join("h3", group)
    first = receiver.catch_up(sender)
    plain = frames.udp("02:00:00:00:00:01", "10.0.0.1", group, struct.pack("!Id", 10**9, 0))
    tagged = [plain[:12] + struct.pack("!HH", 0x8100, tag) + plain[12:] for tag in range(8)]
    for host in ("h1", "h2", "h5"):
        transmit(traffic.lab, host, *tagged)
    sender.let_send(50)
    assert receiver.tally(sender, first) == (0, 0)
    assert 10**9 not in receiver.numbers()


def test_hosts_cannot_invent_a_link_with_probes_that_they_overhear(traffic):
    lab = traffic.lab
    lab.run("h2", "ping", "-c1", "-w30", lab.address("h5"))
    traffic.send("h1", "239.4.0.7").let_send(320)  # Ports that are new may have a new cable.
    with raw_socket(lab, "h2", PROBE_ETHERTYPE) as a, raw_socket(lab, "h5", PROBE_ETHERTYPE) as b:
        from_a, from_b = a.recv(2000), b.recv(2000)
    transmit(lab, "h5", from_a)
    transmit(lab, "h2", from_b)
    transmit(lab, "h3", from_a[:20] + b"\xff" + from_a[21:])
    for line in ("a replayed probe on s4", "a replayed probe on s2", "a forged probe on s3"):
        traffic.await_line(line)
    assert len(lab.controller.get("/api/links?all=1")) == len(NETWORK.links)


def test_a_flooding_host_does_not_stop_another_from_joining(traffic):
    lab, mac, address = traffic.lab, "02:00:00:00:00:04", "10.0.0.4"
    groups = [f"239.6.{number >> 8}.{number & 255}" for number in range(3000)]
    flood = [frames.report(mac, address, (frames.TO_EX, group)) for group in groups]
    flood[1::3] = [frames.udp(mac, address, group, b"") for group in groups[1::3]]
    flood[2::30] = [frame[:-3] for frame in flood[2::30]]
    sender = traffic.send("h1", "239.4.0.5")
    transmit(lab, "h4", *flood[:1500])
    receiver = traffic.join("h3", "239.4.0.5")
    transmit(lab, "h4", *flood[1500:])
    assert receiver.tally(sender, receiver.catch_up(sender)) == (0, 0)
    for line in ("has its 20 groups", "has its 20 streams", "a malformed packet on s3"):
        traffic.await_line(line)
    rows = lab.controller.get("/api/groups")
    assert len([row for row in rows if row["group"].startswith("239.6.")]) <= 40
