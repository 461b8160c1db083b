"""The discrete-event kernel on which every message-level protocol runs.

Routers are made when first spoken to. A message is any object, and its kind is its class's
name. It counts once for each link that it crosses, and a link delivers in the order of sending.
Nothing waits out simulated time.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from qoscast.network.graph import Link, LinkKey, Network


class Receiver(Protocol):
    def receive(self, message: Any, via: Link | None) -> None:
        """Handle `message`. `via` is its last link, or None if the router sent it to itself."""


R = TypeVar("R", bound=Receiver)


class Sent(NamedTuple):
    """One message on one link. Times run from the start of the request."""

    time_ms: float
    src: str
    dst: str
    message: Any
    arrival_ms: float


Observer = Callable[[Sent], object]


class _Routers(dict[str, R]):
    def __init__(self, new_router: Callable[[str], R]) -> None:
        self._new_router = new_router

    def __missing__(self, switch: str) -> R:
        router = self[switch] = self._new_router(switch)
        return router


class Kernel(Generic[R]):
    """Carries messages between the routers of one group."""

    def __init__(self, network: Network, new_router: Callable[[str], R]) -> None:
        self.network = network
        self._routers = _Routers(new_router)
        self.routers: Mapping[str, R] = self._routers
        self.now_ms = 0.0
        self.counts: Counter[str] = Counter()
        """Messages sent so far, by kind."""
        self.observer: Observer | None = None
        self.control_delays_ms: Mapping[LinkKey, float] | None = None
        """How long a message takes on each link, if not as long as data."""
        self._events: list[tuple[float, int, str | None, Any, Link | None]] = []
        self._order = count()
        self._timeouts: list[Callable[[], object]] = []
        self._next_hops: dict[str, dict[str, int]] = network.memo("next hops", dict)

    def send(self, link: Link, message: object, hold_ms: float = 0.0) -> None:
        """Send `message` to the neighbour on `link`, after holding it for `hold_ms`."""
        arrival_ms = self._cross(link, message, self.now_ms + hold_ms)
        heappush(self._events, (arrival_ms, next(self._order), link.dst, message, link))

    def send_along(self, src: str, path: Iterable[Link], message: object) -> None:
        """Send `message` to the end of `path`, unseen by the routers on the way."""
        time_ms, dst, via = self.now_ms, src, None
        for via in path:
            time_ms, dst = self._cross(via, message, time_ms), via.dst
        heappush(self._events, (time_ms, next(self._order), dst, message, via))

    def unicast(self, src: str, dst: str, message: object) -> None:
        """Send `message` by the unicast route. It is lost if `dst` is out of reach."""
        path: list[Link] = []
        switch = src
        while link := self.next_hop(switch, dst):
            path.append(link)
            switch = link.dst
        if switch == dst:
            self.send_along(src, path, message)

    def next_hop(self, switch: str, target: str) -> Link | None:
        """Unicast routing: the first link that starts a path of the fewest hops, if any does."""
        links = self.network.out_links[switch]
        try:
            return links[self._next_hops[target][switch]]
        except KeyError:
            hops = self.network.hops_to(target)
            if not hops.get(switch):
                return None
            index = next(i for i, link in enumerate(links) if hops[link.dst] < hops[switch])
            self._next_hops.setdefault(target, {})[switch] = index
            return links[index]

    def after(self, delay_ms: float, action: Callable[[], object]) -> None:
        heappush(self._events, (self.now_ms + delay_ms, next(self._order), None, action, None))

    def when_quiet(self, action: Callable[[], object]) -> None:
        """A timeout of just the right length: it fires once no message is on its way."""
        self._timeouts.append(action)

    def run(self) -> int:
        """Run until nothing is left to do, and set the clock back. Returns `counts.total()`."""
        events, routers = self._events, self.routers
        while events or self._timeouts:
            while events:
                self.now_ms, _, switch, message, via = heappop(events)
                if switch is None:
                    message()
                else:
                    routers[switch].receive(message, via)
            due, self._timeouts = self._timeouts, []
            for action in due:
                action()
        # Rounding would otherwise let the age of a group decide which of two messages comes first.
        self.now_ms = 0.0
        return self.counts.total()

    def forget_routers(self) -> None:
        self._routers.clear()

    def _cross(self, link: Link, message: object, time_ms: float) -> float:
        self.counts[type(message).__name__] += 1
        delays_ms = self.control_delays_ms
        arrival_ms = time_ms + (link.delay_ms if delays_ms is None else delays_ms[link.key])
        if self.observer is not None:
            # Queued, so that the observer sees held and relayed messages in the order of time.
            tell = partial(self.observer, Sent(time_ms, link.src, link.dst, message, arrival_ms))
            heappush(self._events, (time_ms, next(self._order), None, tell, None))
        return arrival_ms
