import pytest

from qoscast.controller import views
from qoscast.controller.events import Port
from qoscast.controller.packets.probes import is_probe
from tests import frames
from tests.simulated.world import World, network_of

G = "239.1.1.1"


def test_delays_are_measured_through_slow_and_noisy_control_channels():
    world = World(network_of("s1-s2:1 s2-s3:100 s1-s2:30"), settle=False)
    world.control_s, world.noise_ms = {"s1": 0.0002, "s2": 0.015, "s3": 0.04}, 0.5
    key = world.cable("s3", "s2")[0]
    world.links[key] = world.links[key]._replace(delay_ms=7)
    world.run_until(lambda: views.links(world.core))
    assert {row["delay_ms"] for row in views.links(world.core)} == {None}
    world.run(8)
    measured = {(r["src_name"], r["src_port"]): r["delay_ms"] for r in views.links(world.core)}
    true = {key: link.delay_ms for key, link in world.links.items()}
    assert measured == pytest.approx(true, abs=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_a_control_channel_that_slows_down_changes_no_delay(seed):
    world = World(network_of("s1-s2:10"), seed=seed)
    for control_s in (0.03, 0.001):
        world.control_s = dict.fromkeys(world.switches, control_s)
        for _ in range(100):
            world.run(0.05)
            assert world.link_row("s1", "s2")["delay_ms"] == pytest.approx(10, abs=1)


@pytest.mark.parametrize("delay_ms", [0, 4, 60, 400])
def test_a_change_of_delay_is_seen_and_is_no_failure(delay_ms):
    world = World(network_of("s1-s2:20"))
    world.set_link("s1", "s2", delay_ms=delay_ms)
    world.run(3)
    assert world.link_row("s1", "s2")["delay_ms"] == pytest.approx(delay_ms, abs=0.2)
    assert (world.link_row("s1", "s2")["state"], world.link_row("s1", "s2")["loss"]) == ("up", 0)


@pytest.mark.parametrize("loss", [0.03, 0.3])
def test_loss_is_measured_and_a_lossy_link_stays_up(loss):
    world = World(network_of("s1-s2:5"))
    world.set_link("s1", "s2", loss=loss)
    world.run(120)
    assert world.link_row("s1", "s2")["loss"] == pytest.approx(loss, rel=0.6)
    assert not [line for line in world.log if " down" in line]
    world.set_link("s1", "s2", loss=0)
    world.run_until(lambda: world.link_row("s1", "s2")["loss"] < loss / 3, limit_s=240)


@pytest.mark.parametrize("mbps", [1, 7, 50])
def test_trains_measure_capacity(mbps):
    world = World(network_of("s1-s2:5", bandwidth_mbps=mbps), tell_capacities=False)
    world.run(6)
    assert world.link_row("s1", "s2")["capacity_mbps"] == pytest.approx(mbps, rel=0.02)
    assert world.link_row("s1", "s2")["used_mbps"] < 0.05


def test_a_link_that_comes_back_is_measured_anew():
    world = World(network_of("s1-s2:5", bandwidth_mbps=10), tell_capacities=False)
    world.run(4)
    world.set_carrier("s1", "s2", False)
    world.set_link("s1", "s2", bandwidth_mbps=2)
    world.run(1)
    world.set_carrier("s1", "s2", True)
    world.run(5)
    assert world.link_row("s1", "s2")["capacity_mbps"] == pytest.approx(2, rel=0.02)


def test_no_train_runs_where_a_stream_has_a_bound():
    settings = {"groups": {G: {"max_delay": "7ms"}}}
    world = World(network_of("s1-s2:5", bandwidth_mbps=1), settings, tell_capacities=False)
    world.run(3)
    world["h2"].join(G)
    world["h1"].stream(G, per_second=20)
    world.set_link("s1", "s2", bandwidth_mbps=2)
    world.run(130)
    assert max(world["h2"].delays_ms.values()) < 7
    assert [round(world.link_row(*e)["capacity_mbps"]) for e in (("s1", "s2"), ("s2", "s1"))] == [
        1,
        2,
    ]


def test_a_link_with_a_queue_of_many_seconds_stays_up(monkeypatch):
    monkeypatch.setattr("tests.simulated.world._QUEUE_S", 12)
    world = World(network_of("s1-s2", bandwidth_mbps=0.2))
    world["h2"].join(G)
    world["h1"].stream(G, per_second=40, size=1200)
    world.run(60)
    assert world.link_row("s1", "s2")["delay_ms"] > 10_000
    assert not [line for line in world.log if " down" in line]


def test_load_comes_from_the_counters():
    world = World(network_of("s1-s2", bandwidth_mbps=10))
    world["h2"].join(G)
    world["h1"].stream(G, per_second=250, size=958)
    world.run(3)
    assert world.link_row("s1", "s2")["used_mbps"] == pytest.approx(2, rel=0.02)
    assert world.link_row("s2", "s1")["used_mbps"] < 0.01


def test_a_flapping_link_is_kept_out_for_longer_each_time():
    world = World(network_of("s1-s2"))
    waits = []
    for _ in range(5):
        world.set_carrier("s1", "s2", False)
        world.run(0.05)
        assert views.links(world.core) == []
        world.set_carrier("s1", "s2", True)
        waits.append(world.run_until(lambda: world.link_row("s1", "s2")["state"] == "up"))
    assert waits == pytest.approx([0.4, 0.4, 2.2, 4.2, 8.2], abs=0.6)


def test_a_cable_that_is_plugged_elsewhere_is_followed():
    world = World(network_of("s1-s2 s1-s3 s2-s3"))
    (a, b), (c, d) = world.cable("s1", "s2"), world.cable("s2", "s3")
    for src, dst in [(a, d), (d, a), (b, c), (c, b)]:
        world.links[src] = world.links[src]._replace(dst=dst[0], dst_port=dst[1])
    world.run(5)
    found = {
        ((r["src_name"], r["src_port"]), (r["dst_name"], r["dst_port"]))
        for r in views.links(world.core)
    }
    assert found == {(key, (link.dst, link.dst_port)) for key, link in world.links.items()}


def test_two_hosts_that_relay_every_probe_at_once_make_no_link():
    world = World(network_of("s1-s2 s2-s3"))
    for host, other in [("h1", "h3"), ("h3", "h1")]:
        world[host].transmit(frames.arp_request(world[host].mac, world[host].ipv4, "10.9.9.9"))
        world[host].receive = lambda p, to=world[other]: is_probe(p.data) and to.transmit(p.data)
    world.run(10)
    assert len(views.links(world.core, include_failed=True)) == 4
    assert world.core.agenda.dropped["bad probe"] > 4
    assert not world.core.cables.is_trunk(Port(*world["h1"].port))


def test_a_switch_that_is_behind_with_its_rules_keeps_its_links():
    world = World(network_of("s1-s2"))
    world.stall_s = 0.1
    for number in range(1, 40):
        world["h1"].send(f"239.1.1.{number}")
    world.run(4)
    assert len(world.logged("source")) == 39
    assert not [line for line in world.logged("link") if "down" in line]


def test_without_a_count_of_packets_only_a_long_silence_takes_a_link_down():
    world = World(network_of("s1-s2"))
    counted = world.counters
    world.counters = lambda switch: {
        port: counters._replace(received_packets=None) for port, counters in counted(switch).items()
    }
    world.set_link("s1", "s2", loss=1.0)
    assert world.run_until(lambda: [line for line in world.log if " down" in line]) > 20
