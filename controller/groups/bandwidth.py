"""Reservations on each directed link, and what they and other traffic leave free."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from qoscast.network.graph import Link, Network

from ..agenda import Agenda
from ..commands import ReadFlowCounters
from ..events import FlowCountersRead, Port
from ..forwarding.fabric import Fabric
from ..forwarding.pipeline import METERED_COOKIE, Arrival
from ..forwarding.port_meters import PortMeters
from ..links.cable import Direction
from ..links.cables import Cables
from ..links.topology import Topology
from .stream import Stream

HEADROOM = 1.1
"""A stream may send this much more than its bandwidth, and takes as much of a link. Users
state the rate of their payload, and iperf's `2M` is 2 * 2**20 bits; frames are larger."""
_FULLEST = 0.95
_LEAST_BEST_EFFORT = 0.01
_POLL_S = 1.0
_UNSTEADY_S, _MOST_SKIPPED = 1.5, 3


@dataclass
class _Account:
    """One link's."""

    copies: dict[Stream, int] = field(default_factory=dict)
    reserved_mbps: float = 0.0
    other_mbps: deque[float] = field(default_factory=lambda: deque([0.0], maxlen=2))
    changed_at: float = -_UNSTEADY_S
    skipped: int = 0


@dataclass
class _Booking:
    """One stream's."""

    need_mbps: float
    copies: Counter[Port]
    rates_mbps: deque[float] = field(default_factory=lambda: deque(maxlen=3))
    reading: tuple[float, int] | None = None

    @property
    def sending_mbps(self) -> float:
        """Counters lag, so take the highest rate of late, lest the stream be counted twice."""
        allowed_mbps = self.need_mbps * HEADROOM
        is_known = len(self.rates_mbps) == self.rates_mbps.maxlen
        return min(allowed_mbps, max(self.rates_mbps)) if is_known else allowed_mbps


class Bandwidth:
    def __init__(
        self, agenda: Agenda, fabric: Fabric, cables: Cables, topology: Topology, meters: PortMeters
    ) -> None:
        self.version = 0
        """Grows whenever some link may have more room than before."""
        self._agenda = agenda
        self._fabric = fabric
        self._cables = cables
        self._topology = topology
        self._meters = meters
        self._accounts: dict[Port, _Account] = {}
        self._bookings: dict[Stream, _Booking] = {}
        cables.remeasured.connect(lambda direction: self.police(direction.src))
        agenda.after(_POLL_S, self._poll)

    def reserved_mbps(self, port: Port) -> float:
        return self._accounts[port].reserved_mbps if port in self._accounts else 0.0

    def network_for(self, streams: Sequence[Stream]) -> Network:
        """The network with the bandwidth that these streams may use, their own included."""
        network = self._topology.network
        if not streams[0].policy.requirement.bandwidth_mbps:
            return network
        return network.remeasured(
            link._replace(bandwidth_mbps=max(self._room_mbps(link, s) for s in streams))
            for link in network.links
        )

    def caveat_for(self, stream: Stream) -> str:
        """Adds to a refusal that a link counts as full only because its capacity is unknown."""
        if not stream.policy.requirement.bandwidth_mbps:
            return ""
        for link in self._topology.network.links:
            direction = self._cables.leaving[Port(*link.key)]
            if self._topology.capacity_mbps(direction) is None:
                return f" (the capacity of {direction} is neither measured yet nor configured)"
        return ""

    def book(self, stream: Stream) -> None:
        """Reserve the stream's bandwidth where its services need it, and nowhere else."""
        if stream.policy.requirement.bandwidth_mbps:
            self._rebook(stream, stream.tree(lambda service: service.is_reserved).links)
        elif stream in self._bookings:
            self.release(stream)

    def release(self, stream: Stream) -> None:
        self._rebook(stream, ())

    def police(self, port: Port) -> None:
        """Hold unicast to what the link's reservations leave, so that no queue builds up."""
        direction, reserved_mbps = self._cables.leaving.get(port), self.reserved_mbps(port)
        capacity_mbps = self._topology.capacity_mbps(direction) if direction else None
        if not (reserved_mbps and capacity_mbps):
            # During a takeover the last controller's rate protects streams not yet booked.
            if not self._fabric.switches[port.switch].inherited:
                self._meters.limit_best_effort(port, None)
            return
        spare_mbps = _FULLEST * capacity_mbps - HEADROOM * reserved_mbps
        self._meters.limit_best_effort(port, max(spare_mbps, _LEAST_BEST_EFFORT * capacity_mbps))

    def on_load(self, direction: Direction) -> None:
        account = self._accounts.setdefault(direction.src, _Account())
        # A sample from while a stream came or went cannot be split into ours and the rest.
        is_unsteady = self._agenda.now - account.changed_at < _UNSTEADY_S
        account.skipped = account.skipped + 1 if is_unsteady else 0
        if 0 < account.skipped <= _MOST_SKIPPED:
            return
        ours_mbps = sum(self._bookings[s].sending_mbps * n for s, n in account.copies.items())
        before_mbps = min(account.other_mbps)
        account.other_mbps.append(max(0.0, direction.used_mbps - ours_mbps))
        self.version += min(account.other_mbps) < before_mbps - 0.05

    def on_flow_counters(self, event: FlowCountersRead) -> None:
        now, rules = self._agenda.now, self._fabric.rules[event.switch]
        for stream, booking in self._bookings.items():
            flow = rules.flow(stream.traffic, Arrival(*stream.ingress, None))
            if flow and (count := event.matched_bytes.get(flow.key)) is not None:
                then, before = booking.reading or (now, count)
                if now > then and count >= before:
                    booking.rates_mbps.append((count - before) * 8e-6 / (now - then))
                booking.reading = now, count

    def _room_mbps(self, link: Link, stream: Stream) -> float:
        port = Port(link.src, link.src_port)
        account = self._accounts.get(port) or _Account()
        copies = account.copies.get(stream)
        own_mbps = copies * self._bookings[stream].need_mbps if copies else 0.0
        capacity_mbps = self._topology.capacity_mbps(self._cables.leaving[port])
        if capacity_mbps is None:
            return own_mbps
        unreserved_mbps = capacity_mbps / HEADROOM - account.reserved_mbps + own_mbps
        free_mbps = unreserved_mbps - min(account.other_mbps) / HEADROOM
        # Other traffic keeps new streams out, but never evicts one that holds a reservation.
        return max(0.0, free_mbps, min(own_mbps, unreserved_mbps))

    def _rebook(self, stream: Stream, links: Sequence[Link]) -> None:
        need_mbps = stream.policy.requirement.bandwidth_mbps
        copies = Counter(Port(*link.key) for link in links)
        old = self._bookings.pop(stream, None) or _Booking(need_mbps, Counter())
        if copies:
            self._bookings[stream] = _Booking(need_mbps, copies, old.rates_mbps, old.reading)
        for port in old.copies | copies:
            if (change := copies[port] * need_mbps - old.copies[port] * old.need_mbps) != 0:
                self._enter(port, stream, copies[port])
                self.version += change < 0

    def _enter(self, port: Port, stream: Stream, copies: int) -> None:
        account = self._accounts.setdefault(port, _Account())
        account.copies[stream] = copies
        if not copies:
            del account.copies[stream]
        shares = (self._bookings[s].need_mbps * n for s, n in account.copies.items())
        account.reserved_mbps, account.changed_at = sum(shares), self._agenda.now
        self.police(port)

    def _poll(self) -> None:
        for switch in dict.fromkeys(stream.ingress.switch for stream in self._bookings):
            if self._fabric.is_ready(switch):
                self._agenda.send(ReadFlowCounters(switch, METERED_COOKIE))
        self._agenda.after(_POLL_S, self._poll)
