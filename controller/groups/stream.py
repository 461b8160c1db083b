"""One source's traffic to one group, and how each of its members is served."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from qoscast.network.graph import LinkKey
from qoscast.routing.requirement import Metrics, Requirement
from qoscast.routing.tree import Path, Tree

from ..config import Policy
from ..events import Port
from ..forwarding.pipeline import Traffic
from ..forwarding.plan import Plan
from ..membership.directory import Member

_NOISE_MS = 1.0
"""Probes are good to about this, so a smaller excess over a bound moves nobody."""
MOST_EXITS = 800
"""Host ports on one switch. With its links, a group's buckets must fit OpenFlow's 64 KB."""


def holds(path: Path, requirement: Requirement) -> bool:
    """Whether a path that was admitted may stay."""
    if requirement.is_met_by(path):
        return True
    metrics = Metrics.of(path)
    forgiven = metrics._replace(
        delay_ms=metrics.delay_ms - _NOISE_MS, jitter_ms=metrics.jitter_ms - _NOISE_MS
    )
    return all(map(requirement.fits, path)) and requirement.allows(forgiven)


class State(Enum):
    WAITING = "waiting"
    """For a source, or for the network to be measured."""
    ADMITTED = "admitted"
    REFUSED = "refused"
    VIOLATED = "violated"
    BEST_EFFORT = "best-effort"


class Service(NamedTuple):
    """What the members on one switch get."""

    state: State
    path: Path | None = None
    reason: str = ""
    """Why they are not admitted, or else how they came to be."""
    is_detour: bool = False
    """The path is the controller's own, and no part of the algorithm's tree."""
    is_reserved: bool = True
    since: float = 0.0

    @property
    def is_owed(self) -> bool:
        """They were promised the requirement, and so are never simply refused."""
        return self.state in (State.ADMITTED, State.VIOLATED)


_UNROUTED = Service(State.WAITING, reason="its branch is being sought")
_CROWDED = Service(State.REFUSED, reason=f"its switch already copies it to {MOST_EXITS} ports")


@dataclass(eq=False)
class Stream:
    traffic: Traffic
    ingress: Port
    policy: Policy
    sender_mac: str | None = None
    members: list[Member] = field(default_factory=list)
    exits: dict[str, tuple[int, ...]] = field(default_factory=dict)
    services: dict[str, Service] = field(default_factory=dict)
    newcomers: set[str] = field(default_factory=set)
    """Member switches that the algorithm has not been asked about yet."""
    backups: dict[LinkKey, Path | None] = field(default_factory=dict)
    plan: Plan | None = None
    core: str | None = None
    """Of its shared tree."""
    is_rebuild_due: bool = False
    is_cut_off: bool = False
    """The controller has lost the source's switch."""
    paused_until: float = 0.0
    """Until then its rules are left as they are."""

    @property
    def group(self) -> str:
        return self.traffic.destination

    @property
    def is_content(self) -> bool:
        return all(self.service_at(switch).state is State.ADMITTED for switch in self.exits)

    def set_members(self, members: list[Member]) -> None:
        ports: dict[str, dict[int, None]] = {}
        for member in members:
            ports.setdefault(member.port.switch, {})[member.port.number] = None
        self.members = members
        self.newcomers = {at for at in ports if at in self.newcomers or at not in self.exits}
        self.exits = {switch: tuple(sorted(list(ports[switch])[:MOST_EXITS])) for switch in ports}
        self.services = {
            switch: self.services[switch] for switch in self.services if switch in ports
        }

    def disown_tree(self) -> None:
        """Ask for a new tree. Until there is one, the members keep the paths that they have."""
        self.is_rebuild_due = True
        self.services = {at: old._replace(is_detour=True) for at, old in self.services.items()}

    def served_members(self) -> list[Member]:
        """Those on a switch about which something has been decided."""
        return [member for member in self.members if member.port.switch in self.services]

    def service_at(self, switch: str) -> Service:
        return self.services.get(switch, _UNROUTED)

    def service_of(self, member: Member) -> Service:
        switch, number = member.port
        service = self.service_at(switch) if number in self.exits[switch] else _CROWDED
        if self.is_cut_off and service.is_owed:
            return Service(State.VIOLATED, reason=f"{self.ingress.switch} is not connected")
        return service

    def tree(self, where: Callable[[Service], bool] | None = None) -> Tree:
        paths = {
            switch: service.path
            for switch, service in self.services.items()
            if service.path is not None and (where is None or where(service))
        }
        return Tree(self.ingress.switch, paths)

    def served_by(self, paths: Mapping[str, Path]) -> set[str]:
        """The switches that are admitted, and may stay on these paths."""
        services, requirement = self.services, self.policy.requirement
        return {
            switch
            for switch, path in paths.items()
            if services[switch].state is State.ADMITTED and holds(path, requirement)
        }
