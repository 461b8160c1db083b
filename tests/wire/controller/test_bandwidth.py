"""Reservations, meters, and links under load."""

import statistics

from tests.simulated.world import network_of
from tests.wire.controller.every_algorithm import Streams, network_by_delay, policies
from tests.wire.traffic import until

TWO_WAYS = network_by_delay("s1-s2:2 s1-s3:4 s3-s2:4")
ONE_WAY = network_of("s1-s2:5", {"h1": "s1", "h2": "s2", "h3": "s1", "h4": "s2"}, bandwidth_mbps=5)
GROUPS, OTHERS = "239.1.0.", "239.2.0."


def test_groups_spread_round_a_full_link_until_they_are_refused(start_traffic):
    # With its 10% for headers, each filler leaves under 2 Mbit/s of its way's 50.
    fillers = {"239.9.0.1": {"bandwidth": "44Mbit"}, "239.9.0.2": {"bandwidth": "4.2Mbit"}}
    groups = policies(GROUPS, bandwidth="2Mbit") | policies(OTHERS, bandwidth="2Mbit") | fillers
    traffic = start_traffic(TWO_WAYS, {"groups": groups})

    def fill(group):
        receiver = traffic.join("h2", group)
        receiver.catch_up(traffic.send("h1", group, per_second=20), more=0)
        return receiver

    def reserved_mbps():
        rows = traffic.lab.controller.get("/api/links")
        return {
            (r["src_name"], r["dst_name"]): r["reserved_mbps"] for r in rows if r["reserved_mbps"]
        }

    first_filler = fill("239.9.0.1")
    spread = Streams(traffic, "h1", GROUPS).join("h2")
    spread.await_all(path=["s1", "s3", "s2"])
    assert reserved_mbps() == {("s1", "s2"): 44, ("s1", "s3"): 40, ("s3", "s2"): 40}
    first = spread.catch_up()

    second_filler = fill("239.9.0.2")
    refused = Streams(traffic, "h1", OTHERS).join("h2")
    refused.await_all("refused", "needs 2 Mbit/s; the widest path has 1.")
    refused.assert_nothing_comes()

    first_filler.leave()
    refused.await_all(path=["s1", "s2"])
    refused.catch_up()
    spread.assert_each_came_once(first)
    for members in (spread, refused, second_filler):
        members.leave()
    until(lambda: not reserved_mbps(), "the release")


def test_a_meter_holds_each_source_to_its_rate(start_traffic):
    """Each sends 208 kbit/s. Its meter passes 55, after a burst of 58 kbit."""
    traffic = start_traffic(ONE_WAY, {"groups": policies(GROUPS, bandwidth="50kbit")})
    audience = Streams(traffic, "h1", GROUPS, size=1000).join("h2")
    first = audience.catch_up(more=15)
    audience.catch_up(more=50)
    for name, receiver in audience.receivers.items():
        times = [sent for number, sent, _ in receiver.arrivals() if number >= first[name]]
        passed_kbit, allowed_kbit = (len(times) - 1) * 1042 * 8e-3, 55 * (times[-1] - times[0])
        assert 0.6 * allowed_kbit < passed_kbit < allowed_kbit + 58, name


def test_admitted_streams_are_safe_from_a_unicast_flood(start_traffic):
    groups = policies(GROUPS, bandwidth="100kbit", max_delay="30ms")
    traffic = start_traffic(ONE_WAY, {"groups": groups | {"239.9.0.1": {"bandwidth": "1Mbit"}}})
    streams = Streams(traffic, "h1", GROUPS, size=400)
    audience = streams.join("h2")
    first = audience.catch_up()
    traffic.flood("h3", "h4", "15M")
    until(lambda: traffic.link("s1", "s2")["used_mbps"] > 3.8, "the flood to show")
    flooded = audience.catch_up()
    streams.let_send(40)
    audience.assert_each_came_once(first)
    for name, receiver in audience.receivers.items():
        assert statistics.median(receiver.delays_ms(flooded[name])) <= 30, name

    traffic.send("h1", "239.9.0.1")
    traffic.join("h2", "239.9.0.1")
    assert "the widest path has 0." in traffic.await_state("h2", "239.9.0.1", "refused")["reason"]


def test_a_saturated_link_is_not_declared_down(start_traffic):
    traffic = start_traffic(ONE_WAY)
    clock = traffic.send("h2", "239.0.0.9")
    traffic.flood("h3", "h4", "40M")
    until(lambda: traffic.link("s1", "s2")["used_mbps"] > 4, "the flood to show")
    clock.let_send(600)
    until(lambda: 4 < traffic.link("s1", "s2")["used_mbps"] < 6, "the rate that gets through")
    assert [line for line in traffic.lab.controller.log if " down" in line] == []


def test_capacity_is_measured_where_none_is_configured(start_traffic):
    """benchmarks/ has the accuracy."""
    traffic = start_traffic(ONE_WAY, tell_capacities=False)
    until(lambda: 2.5 < (traffic.link("s1", "s2")["capacity_mbps"] or 0) < 10, "the capacity")
