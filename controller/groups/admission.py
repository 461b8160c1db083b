"""Decides what each member gets, from what it has and what the algorithm offers.

admitted      on the algorithm's branch, or on the one it has while that holds
violated      it was admitted, and now no path meets the requirement: it gets the closest
best-effort   it would be refused, and the policy says to deliver all the same
refused       it gets nothing
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from qoscast.network.graph import LinkKey, Network
from qoscast.routing.paths import COST, DELAY, Weight, feasible_path, shortest_paths
from qoscast.routing.refusal import explain_refusal
from qoscast.routing.requirement import TOLERANCE, Metrics, Requirement
from qoscast.routing.tree import Path

from .proposal import Proposal
from .stream import Service, State, Stream

_LONGEST_WAIT_S = 4.0
_WEIGHTS: tuple[Weight, ...] = (
    DELAY,
    COST,
    lambda link: link.jitter_ms + link.delay_ms * 1e-6,
    lambda link: link.loss + link.delay_ms * 1e-9,
)


_fastest_paths = lru_cache(maxsize=1)(shortest_paths)
"""The members of a tree, and the trees of a source, are repaired one after another."""


@dataclass
class Admission:
    """One round of decisions for one stream, on the network as that stream may use it."""

    stream: Stream
    network: Network
    proposal: Proposal
    caveat: Callable[[], str]
    """Words to add to the reason for a refusal."""
    now: float = 0.0
    is_network_known: bool = True

    def __post_init__(self) -> None:
        stream, offered = self.stream, self.proposal.trees.get(self.stream.ingress.switch)
        self._requirement = stream.policy.requirement
        self._old_paths = stream.tree().on(self.network).paths
        self._offers = offered.on(self.network).paths if offered else {}
        self._served = stream.served_by(self._old_paths)
        self._booked: dict[LinkKey, Any] = {}
        self._copies: Counter[LinkKey] = Counter()

    def decide(self, *, must_move: bool) -> dict[str, Service]:
        """Without `must_move`, the offers are taken only if they serve someone more."""
        exits = self.stream.exits
        takes_offers = must_move or not self._served >= self._offers.keys() & exits
        served_first = sorted(exits, key=self._served.__contains__, reverse=True)
        admitted = {switch: self._admit(switch, takes_offers) for switch in served_first}
        return {switch: admitted[switch] or self._fall_back(switch) for switch in exits}

    def _admit(self, switch: str, takes_offers: bool) -> Service | None:
        old, offer = self.stream.service_at(switch), self._offers.get(switch)
        is_served = switch in self._served
        is_news = not (is_served and offer == old.path and not old.is_detour)
        is_wanted = takes_offers and is_news
        if (
            is_wanted
            and offer is not None
            and self._requirement.is_met_by(offer)
            and self._book(offer)
        ):
            return Service(State.ADMITTED, offer, self._how(switch))
        if not (is_served and self._book(path := self._old_paths[switch])):
            return None
        is_detour = old.is_detour or is_wanted
        is_same = path is old.path and is_detour == old.is_detour
        return old if is_same else Service(State.ADMITTED, path, old.reason, is_detour)

    def _how(self, switch: str) -> str:
        """`qhmrp: flooded domain 2 (9 messages)`."""
        name, outcome = self.stream.policy.choice.name, self.proposal.outcomes.get(switch)
        if outcome is None:
            return name
        how = f"{name}: {outcome.how}" if outcome.how else name
        plural = "" if outcome.messages == 1 else "s"
        return f"{how} ({outcome.messages} message{plural})" if outcome.messages else how

    def _fall_back(self, switch: str) -> Service:
        old, source = self.stream.service_at(switch), self.stream.ingress.switch
        failed = State.VIOLATED if old.is_owed else State.REFUSED
        if switch not in self.network.switches:
            return Service(failed, reason=f"{switch} is not connected")
        if old.is_owed:
            path = _fastest_paths(self.network, source, self._requirement).path_to(switch)
            if path is not None and not self._requirement.is_met_by(path):
                path = feasible_path(self.network, source, switch, self._requirement)
            if path is not None and self._book(path):
                return Service(State.ADMITTED, path, "the fastest feasible path", is_detour=True)
        elif old.state is State.WAITING and not self.is_network_known:
            since = old.since or self.now
            if self.now - since < _LONGEST_WAIT_S:
                return Service(State.WAITING, reason="links are being measured", since=since)
        name, shared = self.stream.policy.choice.name, self.stream.policy.is_shared
        reason = (
            self.proposal.crash
            or explain_refusal(self.network, source, switch, self._requirement, name, shared=shared)
            + self.caveat()
        )
        is_delivered = old.is_owed or self.stream.policy.asked.on_refusal == "best-effort"
        if not is_delivered or (path := self._closest_path(switch)) is None:
            return Service(failed, reason=reason)
        state = State.VIOLATED if old.is_owed else State.BEST_EFFORT
        return Service(state, path, reason, is_detour=True, is_reserved=self._book(path))

    def _closest_path(self, switch: str) -> Path | None:
        """The path that overshoots its worst bound least; the old one unless clearly beaten."""
        source, old = self.stream.ingress.switch, self._old_paths.get(switch)
        for requirement in (self._requirement, Requirement()):
            found = (shortest_paths(self.network, source, requirement, w) for w in _WEIGHTS)
            paths = [path for best in found if (path := best.path_to(switch)) is not None]
            if paths:
                best = min(paths, key=self._overshoot)
                is_old_usable = old is not None and all(map(requirement.fits, old))
                if is_old_usable and self._overshoot(old or ()) <= 1.05 * self._overshoot(best):
                    return old
                return best
        return None

    def _overshoot(self, path: Path) -> float:
        figures = zip(Metrics.of(path), self._requirement.bounds, strict=True)
        return max(value / (bound + TOLERANCE) for value, bound in figures if bound < math.inf)

    def _book(self, path: Path) -> bool:
        """Take room for the links where this path needs a copy of its own, if they have it."""
        if not (need_mbps := self._requirement.bandwidth_mbps):
            return True
        fork, shared = self._booked, 0
        while shared < len(path) and path[shared].key in fork:
            fork, shared = fork[path[shared].key], shared + 1
        more = Counter(link.key for link in path[shared:])
        for link in path[shared:]:
            copies = self._copies[link.key] + more[link.key]
            if copies * need_mbps > link.bandwidth_mbps + TOLERANCE:
                return False
        self._copies += more
        for link in path[shared:]:
            fork = fork.setdefault(link.key, {})
        return True
