import pytest

from qoscast.controller.packets.frames import parse_frame
from qoscast.controller.packets.queries import build_query
from qoscast.controller.packets.reports import Query, is_about_membership, parse_membership
from tests import frames
from tests.simulated.world import World, network_of

G = "239.1.1.1"
NETWORK = network_of("s1-s2", {"h1": "s1", "h2": "s2", "h3": "s2"})


def queries(host, is_ipv6=False):
    parsed = [parse_frame(data) for data in host.frames if data[12:14] != b"\x88\xb5"]
    ours = [f for f in parsed if is_about_membership(f) and (":" in f.source) == is_ipv6]
    return [parse_membership(frame) for frame in ours]


def rival_query(host, address, query):
    frame = build_query(query, address)
    host.transmit(frame[:6] + bytes.fromhex(host.mac.replace(":", "")) + frame[12:])


def test_a_leave_is_queried_twice_and_then_takes_effect():
    world = World(NETWORK)
    world["h2"].join(G)
    world.run(0.1)
    world["h2"].leave(G)
    world["h2"].leave(G)
    assert world.run_until(lambda: not world.states(G)) == pytest.approx(0.6, abs=0.03)
    assert [q.response_s for q in queries(world["h2"]) if q.group == G] == [0.3, 0.3]
    assert [q for q in queries(world["h3"]) if q.group] == []


def test_immediate_leave_asks_nobody():
    world = World(NETWORK, {"membership": {"immediate_leave": True}})
    world["h2"].join(G)
    world["h2"].leave(G)
    world.run(0.02)
    assert world.logged("leave")
    assert [q for q in queries(world["h2"]) if q.group] == []


def test_one_of_two_hosts_behind_a_port_leaves_and_the_other_loses_nothing():
    world = World(NETWORK)
    world["h3"].port = world["h2"].port
    world["h2"].join(G)
    world["h3"].join(G)
    sent = world["h1"].stream(G)
    world.run(1)
    assert world.states(G) == {"h2": "admitted", "h3": "admitted"}
    world["h2"].leave(G)
    world.run(2)
    assert world.states(G) == {"h3": "admitted"}
    assert [world["h3"].copies[packet] for packet in sent[:-1]] == [1] * (len(sent) - 1)
    assert [q.suppress for q in queries(world["h2"]) if q.group] == [False, True]


def test_a_host_that_falls_silent_is_dropped_after_the_membership_interval():
    timers = {"query_interval": "4s", "query_response_interval": "1s", "robustness": 3}
    world = World(NETWORK, {"membership": timers})
    world["h2"].join(G)
    world.run(30)
    assert world.states(G) == {"h2": "waiting"}
    world["h2"].report(frames.IS_EX, G)
    world["h2"].groups.clear()
    assert world.run_until(lambda: not world.states(G)) == pytest.approx(13, abs=0.05)


def test_blocking_a_source_queries_for_that_source():
    world = World(NETWORK)
    world["h2"].join(G, "10.0.0.1", "10.0.0.3")
    world["h1"].stream(G)
    world["h3"].stream(G)
    world.run(0.1)
    world["h2"].groups[G] = ("10.0.0.1",)
    world["h2"].report(frames.BLOCK, G, "10.0.0.3")
    world.run(1)
    assert [q.sources for q in queries(world["h2"]) if q.group] == [("10.0.0.3",)] * 2
    assert (world.states(G, "h1"), world.states(G, "h3")) == ({"h2": "admitted"}, {})


@pytest.mark.parametrize(
    ("own", "rival", "yields"),
    [
        ("0.0.0.0", "10.0.0.200", True),
        ("10.0.0.100", "10.0.0.99", True),
        ("10.0.0.100", "10.0.0.200", False),
        ("10.0.0.100", "0.0.0.0", False),
        ("0.0.0.0", "fe80::1", True),
        ("0.0.0.0", "fe90::1", True),
        ("0.0.0.0", "fd00::1", False),
    ],
)
def test_the_lowest_address_queries_until_it_falls_silent(own, rival, yields):
    world = World(NETWORK, {"membership": {"query_interval": "2s", "querier_ipv4": own}})
    host, is_ipv6 = world["h2"], ":" in rival
    rival_query(host, rival, Query(None, 1, robustness=2, interval_s=5))
    world.run(0.1)
    host.frames.clear()
    world.run(10)
    assert (queries(host, is_ipv6) == []) == yields
    assert queries(host, not is_ipv6)
    world.run(0.6)
    assert queries(host, is_ipv6)


def test_a_non_querier_follows_the_queriers_group_queries():
    world = World(NETWORK)
    rival_query(world["h2"], "10.0.0.200", Query(None, 10))
    world["h2"].join(G)
    world["h2"].leave(G)
    world.run(3)
    rival_query(world["h2"], "10.0.0.200", Query(G, 1, suppress=True))
    world.run(3)
    assert world.states(G)
    rival_query(world["h2"], "10.0.0.200", Query(G, 1))
    assert world.run_until(lambda: not world.states(G)) == pytest.approx(2, abs=0.05)


def test_an_mld_query_from_beyond_the_link_ends_no_membership():
    world = World(NETWORK)
    world["h2"].join("ff15::1")
    world.run(0.1)
    rival_query(world["h2"], "fd00::1", Query("ff15::1", 0.1))
    world.run(1)
    assert list(world.states("ff15::1").values()) == ["waiting"]
    assert world.core.agenda.dropped == {"malformed": 1}


def test_no_membership_lapses_when_the_other_querier_falls_silent():
    world = World(NETWORK, {"membership": {"query_interval": "20s"}})
    world.run(2)
    rival_query(world["h2"], "10.0.0.200", Query(None, 10))
    world["h2"].join(G)
    world.run(0.1)
    world["h2"].frames.clear()
    world.run(55)
    assert [query.response_s for query in queries(world["h2"])] == [5]
    assert not world.logged("leave")


@pytest.mark.parametrize(("before", "after"), [("125s", "1s"), ("1s", "125s")])
def test_no_membership_lapses_when_a_reload_changes_the_timers(before, after):
    world = World(NETWORK, {"membership": {"query_interval": before}})
    world.run(2)
    groups = [f"239.1.1.{number}" for number in range(10)]
    world["h2"].join(groups.pop())
    world.run(0.1)
    world.reload(membership={"query_interval": after})
    for group in groups:
        world["h2"].join(group)
    world.run(12)
    assert not world.logged("leave")


def test_a_version_1_host_has_its_ten_seconds_whatever_the_timers():
    world = World(NETWORK, {"membership": {"query_interval": "1s"}})
    host = world["h2"]
    for kind in (0x12, 0x16):
        host.transmit(frames.old_report(host.mac, host.ipv4, kind, G))
    world.run(0.01)
    assert world.run_until(lambda: not world.states(G)) == pytest.approx(12, abs=0.05)


def test_an_older_hosts_leave_means_nothing_to_a_source_specific_group():
    world = World(NETWORK, {"membership": {"immediate_leave": True}})
    host, group = world["h2"], "232.1.1.1"
    host.join(group, "10.0.0.1")
    host.transmit(frames.old_report(host.mac, host.ipv4, 0x17, group))
    world.run(0.1)
    assert world.states(group) == {"h2": "waiting"}


@pytest.mark.parametrize("deafness", ["disconnect", "wipe"])
def test_a_leave_that_went_unheard_is_found_out(deafness):
    world = World(NETWORK)
    world["h2"].join(G)
    world["h3"].join(G)
    world.run(0.1)
    getattr(world, deafness)("s2")
    world["h2"].leave(G)
    world.connect("s2")
    world.run(5)
    assert list(world.states(G)) == ["h3"]


def test_a_port_removed_while_its_switch_was_away_loses_its_members():
    world = World(NETWORK)
    world["h2"].join(G)
    world["h3"].join(G)
    world.run(0.1)
    world.disconnect("s2")
    del world.switches["s2"].is_port_up[world["h2"].port.number]
    world.connect("s2")
    world.run(0.1)
    assert list(world.states(G)) == ["h3"]


def test_static_members_come_and_go_with_the_configuration():
    world = World(NETWORK)
    port = world["h2"].port
    world.reload(static_members=[{"group": G, "switch": "s2", "port": port.number}])
    world["h1"].stream(G)
    world.run(0.2)
    assert world.states(G) == {str(port): "admitted"}
    assert world["h2"].copies
    world.reload(static_members=[])
    assert world.states(G) == {}


def test_one_of_two_hosts_leaves_a_source_specific_group_by_blocking_its_source():
    world = World(NETWORK)
    world["h3"].port = world["h2"].port
    for host in ("h2", "h3"):
        world[host].join(G, "10.0.0.1")
    world["h1"].stream(G)
    world.run(1)
    world["h2"].groups.clear()
    world["h2"].report(frames.BLOCK, G, "10.0.0.1")
    world.run(2)
    assert world.states(G) == {"h3": "admitted"}


@pytest.mark.parametrize(("robustness", "lasts_s"), [(2, 4), (4, 8)])
def test_after_a_reconnection_a_member_has_every_first_query_to_answer(robustness, lasts_s):
    world = World(NETWORK, {"membership": {"robustness": robustness}})
    world["h2"].join(G)
    world.run(10)
    world["h2"].groups.clear()
    world.disconnect("s2")
    world.connect("s2")
    assert world.run_until(lambda: not world.states(G)) == pytest.approx(lasts_s, abs=0.1)
