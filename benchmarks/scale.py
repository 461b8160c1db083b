"""One controller against hundreds of simulated switches, over real OpenFlow connections.

The networks are three-level hierarchies with a host on each switch. Every group has one source and
a delay bound that any path meets, and is logged as usual. A join counts once the rules
lead from the source to the host, and a leave once they no longer do.
"""

import random
import socket
import statistics
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.baseline import bare_command
from benchmarks.figures import Figure, report
from benchmarks.fleet import CONTROLLER, Fleet
from qoscast.network.load import load_network

SETTINGS = {
    "groups": {"239.0.0.0/8": {"max_delay": "10s"}},
    "membership": {"immediate_leave": True, "query_interval": "3600s"},
}
"""The simulated hosts answer no query, so memberships must outlast the run."""
ALGORITHMS = ["qhmrp", "somr"]
_OUTSTANDING = 64

Change = tuple[str, str, bool]
"""A host, a group, and whether it joins or leaves."""


class Workload:
    def __init__(self, fleet: Fleet, sources: dict[str, str]) -> None:
        self.fleet = fleet
        self.chance = random.Random(1)
        self.members: dict[str, set[str]] = {group: set() for group in sources}
        self._hosts = list(fleet.network.hosts)
        for count, (group, host) in enumerate(sources.items()):
            fleet.start_source(host, group)
            if count % 20 == 0:
                fleet.run(0.03)
        fleet.run(1)

    def newcomer(self, group: str) -> Change:
        host = self.chance.choice(self._hosts)
        if host in self.members[group] or host == self.fleet.sources[group]:
            return self.newcomer(group)
        self.members[group].add(host)
        return host, group, True

    def leaver(self, group: str) -> Change:
        host = self.chance.choice(sorted(self.members[group]))
        self.members[group].remove(host)
        return host, group, False

    def fill(self, members_each: int) -> None:
        for _ in range(members_each):
            self.play([self.newcomer(group) for group in self.members])

    def play(self, changes: list[Change], at_once: int = _OUTSTANDING) -> float:
        """Returns the seconds until all have taken effect. One that is lost never does."""
        fleet, started = self.fleet, time.monotonic()
        to_send: deque[Change] = deque(changes)
        awaited: dict[bytes, Change] = {}

        def step() -> bool:
            for address in fleet.changed & awaited.keys():
                host, group, is_join = awaited[address]
                if (host in fleet.trace(group)[0]) == is_join:
                    del awaited[address]
            fleet.changed.clear()
            while to_send and len(awaited) < at_once:
                if (address := socket.inet_aton(to_send[0][1])) in awaited:
                    break
                awaited[address] = to_send.popleft()
                fleet.report(*awaited[address])
            return not awaited

        fleet.run_until(step)
        return time.monotonic() - started

    def is_all_served(self) -> bool:
        return all(self.fleet.trace(group)[0] == hosts for group, hosts in self.members.items())


@contextmanager
def workload(switches: int, groups: int, algorithm: str | None) -> Iterator[Workload]:
    """With no algorithm, on the bare app."""
    network, chance = load_network(f"hierarchy:n={switches},seed=1"), random.Random(0)
    network = network.remeasured(x._replace(delay_ms=chance.uniform(1, 5)) for x in network.links)
    hosts = list(network.hosts)
    sources = {f"239.1.{n >> 8}.{n & 255}": chance.choice(hosts) for n in range(groups)}
    with tempfile.TemporaryDirectory() as name:
        command = bare_command(network, sources, Path(name)) if algorithm is None else CONTROLLER
        with Fleet(network, Path(name), command, SETTINGS | {"algorithm": algorithm}) as fleet:
            fleet.wait_for_links() if algorithm else fleet.run(2)
            yield Workload(fleet, sources)


def measure() -> Iterator[Figure]:
    yield from _at_200()
    yield from _at_1000()


def _churn_rate(load: Workload) -> float:
    load.fill(5)
    steps = [load.newcomer, load.leaver] * 4
    changes = [step(group) for step in steps for group in load.members]
    return len(changes) / load.play(changes)


def _bare_rate() -> float:
    with workload(200, 1000, None) as load:
        return _churn_rate(load)


def _at_200() -> Iterator[Figure]:
    """A shared machine's speed wanders, so the bare app runs before and after each algorithm."""
    bare_rates = [_bare_rate()]
    for algorithm in ALGORITHMS:
        with workload(200, 1000, algorithm) as load:
            rate, is_all_served = _churn_rate(load), load.is_all_served()
            failure = _failure(load, algorithm)
        bare_rates.append(_bare_rate())
        bare_rate = statistics.fmean(bare_rates[-2:])
        yield Figure(
            f"joins and leaves a second, 200 switches, 1,000 groups, {algorithm}",
            f"{rate:,.0f}, {'none' if is_all_served else 'some'} lost",
            f"bare app: {bare_rate:,.0f}",
            "half its rate, none lost",
            rate >= bare_rate / 2 and is_all_served,
        )
        yield failure


def _failure(load: Workload, algorithm: str) -> Figure:
    """Cuts the link, of those whose loss leaves the network whole, that has nearest 500 trees."""
    fleet, network = load.fleet, load.fleet.network
    fleet.run(3)
    users: dict[frozenset[tuple[str, int]], set[str]] = {}
    for group in load.members:
        for link in fleet.trace(group)[1]:
            users.setdefault(frozenset([link.key, (link.dst, link.dst_port)]), set()).add(group)
    for ends in sorted(
        users, key=lambda ends: (len(users[ends]) < 500, abs(len(users[ends]) - 500))
    ):
        link = network.by_key[min(ends)]
        if link.src in network.rewired(x for x in network.links if x.key not in ends).hops_to(
            link.dst
        ):
            break
    broken = {socket.inet_aton(group): group for group in users[ends]}
    touched: set[bytes] = set()

    def is_repaired() -> bool:
        for address in fleet.changed & broken.keys():
            if fleet.trace(broken[address])[0] == load.members[broken[address]]:
                del broken[address]
        touched.update(fleet.changed)
        fleet.changed.clear()
        return not broken

    fleet.changed.clear()
    started = time.monotonic()
    fleet.cut(link)
    fleet.run_until(is_repaired)
    took_s = time.monotonic() - started
    fleet.run(3)
    others = len(touched | fleet.changed) - len(users[ends])
    return Figure(
        f"one link fails under {len(users[ends])} trees, {algorithm}",
        f"all repaired in {took_s:.2f} s; {others} other groups touched",
        "",
        "2 s, none touched",
        took_s <= 2 and not others,
    )


def _full_size(switches: int) -> tuple[float, float, float]:
    """Peak memory in MB, a join's median time in ms, and the share of a core used at rest."""
    with workload(switches, 5 * switches, "qhmrp") as load:
        load.fill(10)
        load.fleet.run(5)
        before_s = load.fleet.cpu_s
        load.fleet.run(30)
        at_rest = (load.fleet.cpu_s - before_s) / 30
        groups = load.chance.sample(sorted(load.members), 300)
        join_ms = statistics.median(load.play([load.newcomer(group)]) for group in groups) * 1000
        assert load.is_all_served() and not load.fleet.logged()["error"]
        return load.fleet.peak_mb, join_ms, at_rest


def _at_1000() -> Iterator[Figure]:
    (small_mb, small_ms, small_rest), (mb, join_ms, at_rest) = _full_size(100), _full_size(1000)
    work, tenth = "1,000 switches, 5,000 groups, 50,000 members", "at a tenth of the size"
    yield Figure(
        f"memory, {work}, qhmrp", f"{mb:.0f} MB", f"{tenth}: {small_mb:.0f} MB", "1 GB", mb < 1024
    )
    yield Figure(
        "a join there",
        f"{join_ms:.1f} ms",
        f"{tenth}: {small_ms:.1f} ms",
        "3 times",
        join_ms <= 3 * small_ms,
    )
    yield Figure(
        "probing, counters and audits there",
        f"{at_rest:.0%} of a core",
        f"{tenth}: {small_rest:.0%}",
        "30%",
        at_rest < 0.3,
    )


if __name__ == "__main__":
    report(measure())
