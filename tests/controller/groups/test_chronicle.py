from tests.simulated.world import World, network_of

G = "239.1.1.1"


def test_delays_from_before_the_history_are_forgotten(monkeypatch):
    monkeypatch.setattr("qoscast.controller.groups.chronicle.HISTORY_S", 5)
    world = World(network_of("s1-s2"))
    world["h2"].join(G)
    world["h1"].stream(G, per_second=1)
    for delay_ms in (20, 30, 40, 50):
        world.set_link("s1", "s2", delay_ms=delay_ms)
        world.run(4)
    readings = world.core.chronicle.readings(world.core.streams.all()[0], "s2")
    assert round(readings[0].delay_ms, -1) == 30
