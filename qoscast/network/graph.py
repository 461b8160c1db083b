"""The network: switches, directed links identified by switch and port, and hosts."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar, cast

from qoscast.errors import QoscastError, unknown

T = TypeVar("T")
LinkKey = tuple[str, int]
Domain = tuple[str, ...]
"""A domain's name and its ancestors', outermost first: `1.2` is `("1", "2")`."""
Position = tuple[float, float]
"""Longitude and latitude, or a point on a plane."""


class Switch(NamedTuple):
    name: str
    domain: Domain = ()
    """The innermost domain that the user put it in; empty if none was given."""
    position: Position | None = None


class Host(NamedTuple):
    name: str
    switch: str
    port: int


class Link(NamedTuple):
    """One direction of a cable. `bandwidth_mbps` is what a new stream may use."""

    src: str
    dst: str
    src_port: int
    dst_port: int
    delay_ms: float
    cost: float = 1.0
    bandwidth_mbps: float = math.inf
    loss: float = 0.0
    jitter_ms: float = 0.0

    @property
    def key(self) -> LinkKey:
        """What identifies the link, whatever is measured on it."""
        return self.src, self.src_port


key_of: Callable[[Link], LinkKey] = attrgetter("src", "src_port")
"""`Link.key`, for use with `map`."""


@dataclass(frozen=True, eq=False)
class Network:
    """An unchanging network in which every link has its reverse."""

    switches: Mapping[str, Switch]
    links: tuple[Link, ...]
    hosts: Mapping[str, Host] = field(default_factory=dict)
    name: str = "network"
    domain_controllers: Mapping[Domain, str] = field(default_factory=dict)
    terminals: tuple[str, ...] = ()
    """The source and then the members, where the file names them."""
    notes: tuple[str, ...] = ()
    """What loading had to assume or drop. A command shows each line to its user once."""
    _memo: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def out_links(self) -> Mapping[str, list[Link]]:
        leaving: dict[str, list[Link]] = {name: [] for name in self.switches}
        for link in self.links:
            leaving[link.src].append(link)
        return leaving

    @cached_property
    def in_links(self) -> Mapping[str, list[Link]]:
        entering: dict[str, list[Link]] = {name: [] for name in self.switches}
        for link in self.links:
            entering[link.dst].append(link)
        return entering

    @cached_property
    def by_key(self) -> Mapping[LinkKey, Link]:
        return dict(zip(map(key_of, self.links), self.links, strict=True))

    def reverse(self, link: Link) -> Link:
        """The other direction of the same cable."""
        return self.by_key[link.dst, link.dst_port]

    def cables(self) -> list[tuple[Link, Link]]:
        """Each physical link once, as its two directions, in the order they were added."""
        cables: dict[LinkKey, tuple[Link, Link]] = {}
        for link in self.links:
            if (link.dst, link.dst_port) not in cables:
                cables[link.key] = link, self.reverse(link)
        return list(cables.values())

    def switch_of(self, name: str) -> str:
        """The switch that a user means by `name`: that switch, or the one that host is on."""
        if name in self.switches:
            return name
        if name in self.hosts:
            return self.hosts[name].switch
        raise QoscastError(f"{self.name}: {unknown('node', name, [*self.switches, *self.hosts])}")

    def hops_to(self, target: str) -> Mapping[str, int]:
        """The fewest hops to `target` from each switch that can reach it."""
        known = self._hops_by_target
        return known.get(target) or known.setdefault(target, self._breadth_first(target))

    def memo(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep a result that depends on wiring and domains alone, and so holds no `Link`."""
        if key not in self._memo:
            self._memo[key] = compute()
        return cast(T, self._memo[key])

    def remeasured(self, links: Iterable[Link]) -> "Network":
        """The same wiring, in the same order, with other figures. It shares this one's memo."""
        return replace(self, links=tuple(links))

    def rewired(self, links: Iterable[Link]) -> "Network":
        """The same switches with other links."""
        return replace(self, links=tuple(links), _memo={})

    @cached_property
    def _hops_by_target(self) -> dict[str, dict[str, int]]:
        return self.memo("hops", dict)

    def _breadth_first(self, target: str) -> dict[str, int]:
        hops = {target: 0}
        queue = [target]
        for switch in queue:
            for link in self.in_links[switch]:
                if link.src not in hops:
                    hops[link.src] = hops[switch] + 1
                    queue.append(link.src)
        return hops


class NetworkBuilder:
    """Collects switches, cables and hosts, and numbers each switch's ports from 1."""

    def __init__(self, name: str = "network") -> None:
        self.name = name
        self.switches: dict[str, Switch] = {}
        self.hosts: dict[str, Host] = {}
        self._links: list[Link] = []
        self._ports: Counter[str] = Counter()

    def add_switch(self, name: str, domain: Domain = (), position: Position | None = None) -> None:
        self.switches[name] = Switch(name, domain, position)

    def add_host(self, name: str, switch: str) -> None:
        self.hosts[name] = Host(name, switch, self._next_port(switch))

    def add_default_hosts(self) -> None:
        """Where no host was named, give each switch one: h1, h2, ..., skipping names in use."""
        if not self.hosts:
            free = (f"h{number}" for number in count(1) if f"h{number}" not in self.switches)
            for switch in self.switches:
                self.add_host(next(free), switch)

    def connect(
        self, a: str, b: str, /, *, back: Mapping[str, float] | None = None, **figures: float
    ) -> None:
        """Add a cable with `figures`, named as in `Link`; `back` overrides them from b to a."""
        for end in (a, b):
            if end not in self.switches:
                self.add_switch(end)
        a_port, b_port = self._next_port(a), self._next_port(b)
        self._links.append(Link(a, b, a_port, b_port, **figures))
        self._links.append(Link(b, a, b_port, a_port, **{**figures, **(back or {})}))

    def build(self) -> Network:
        return Network(dict(self.switches), tuple(self._links), dict(self.hosts), self.name)

    def _next_port(self, switch: str) -> int:
        self._ports[switch] += 1
        return self._ports[switch]
