"""Takes over the streams that an earlier controller left running in the switches.

Their rules are left alone while links are measured and hosts are asked what they want. Each
stream's tree is then read from its rules and installed again under a new tag, which loses no
packet. Only after that is anything removed.
"""

from collections.abc import Iterator, Mapping

from qoscast.network.graph import Network
from qoscast.routing.tree import Path, Tree

from ..agenda import Agenda, Signal, Timer
from ..entries import IN_PORT, Action, Entry, EntryKey, Flow, Group
from ..events import Port
from ..forwarding.fabric import Fabric
from ..forwarding.pipeline import (
    FORWARD,
    INGRESS,
    TRANSIT,
    Arrival,
    Output,
    Traffic,
    read_match,
)
from ..forwarding.switch import Switch
from ..links.discovery import Discovery
from ..links.topology import Topology
from ..membership.directory import Directory
from ..membership.querier import STARTUP_INTERVAL_S
from ..packets.frames import needs_tree
from ..packets.reports import VERSION_1_RESPONSE_S
from .bandwidth import Bandwidth
from .stream import Service, State, Stream, holds
from .streams import Streams

_PATIENCE_S = 10.0
"""Open vSwitch waits up to 8 s between attempts to reconnect."""
_GRACE_S = STARTUP_INTERVAL_S + VERSION_1_RESPONSE_S
_DRAIN_S = 1.0
_CHECK_S = 0.2
_BROKEN = Service(State.VIOLATED, reason="its path broke while there was no controller")


class Takeover:
    def __init__(
        self,
        agenda: Agenda,
        fabric: Fabric,
        discovery: Discovery,
        topology: Topology,
        directory: Directory,
        bandwidth: Bandwidth,
        streams: Streams,
    ) -> None:
        self.finished: Signal[[]] = Signal()
        self._agenda = agenda
        self._fabric = fabric
        self._discovery = discovery
        self._topology = topology
        self._directory = directory
        self._bandwidth = bandwidth
        self._streams = streams
        self._rules: dict[Traffic, dict[Arrival, list[Output]]] = {}
        self._unadopted: dict[Traffic, tuple[Arrival, float]] = {}
        self._check = Timer(agenda, self._adopt_ready)
        self._close = Timer(agenda, self._close_entrances)
        self._sweep = Timer(agenda, self._remove_the_rest)
        fabric.tables_inherited.connect(self._read)
        fabric.went_idle.connect(self._on_idle)

    @property
    def has_unadopted_streams(self) -> bool:
        return bool(self._unadopted)

    def _read(self, switch: Switch) -> None:
        foreign = []
        for flow in [entry for entry in switch.inherited.values() if isinstance(entry, Flow)]:
            owner = read_match(switch.name, flow.match)
            if owner is None or flow.table != FORWARD or flow.priority not in (INGRESS, TRANSIT):
                foreign.append(flow)
                continue
            traffic, arrival = owner
            self._fabric.inherited_tags.setdefault(traffic, set()).add(arrival.tag or 0)
            if not traffic.is_unicast and needs_tree(traffic.destination):
                outputs = _outputs(flow.actions, arrival, switch.inherited)
                self._inherit(traffic, arrival, list(outputs))
        switch.change(delete=foreign)
        self._check.start_within(_CHECK_S)
        self._close.start(_GRACE_S)
        self._sweep.start(_GRACE_S + _DRAIN_S)

    def _inherit(self, traffic: Traffic, arrival: Arrival, outputs: list[Output]) -> None:
        self._rules.setdefault(traffic, {})[arrival] = outputs
        if arrival.tag is None:
            self._unadopted[traffic] = arrival, self._agenda.now + _PATIENCE_S
        for output in outputs:
            if output.tag is None:
                port = Port(arrival.switch, output.port)
                self._directory.presume(port, traffic.destination, traffic.source, _GRACE_S)

    def _adopt_ready(self) -> None:
        for traffic, (ingress, deadline) in list(self._unadopted.items()):
            paths, is_whole = self._trace(self._rules[traffic], ingress, self._topology.network)
            if (is_whole and self._discovery.is_settled) or self._agenda.now >= deadline:
                del self._unadopted[traffic]
                if self._streams.get(traffic) is None:
                    stream = self._streams.begin(traffic, Port(*ingress[:2]), "is taken over on")
                    self._restore(stream, paths)
        if self._unadopted:
            self._check.start(_CHECK_S)

    def _trace(
        self, rules: Mapping[Arrival, list[Output]], ingress: Arrival, network: Network
    ) -> tuple[dict[str, Path], bool]:
        """The path to each switch that delivers, and whether every branch could be followed."""
        paths: dict[str, Path] = {}
        is_whole = True
        visits: dict[Arrival, Path] = {ingress: ()}
        queue = [ingress]
        for arrival in queue:
            for output in rules.get(arrival, ()):
                if output.tag is None:
                    paths[arrival.switch] = visits[arrival]
                elif link := network.by_key.get((arrival.switch, output.port)):
                    if (further := Arrival(link.dst, link.dst_port, output.tag)) not in visits:
                        visits[further] = (*visits[arrival], link)
                        queue.append(further)
                elif self._fabric.switches[arrival.switch].is_port_up.get(output.port):
                    is_whole = False
        return paths, is_whole

    def _restore(self, stream: Stream, paths: Mapping[str, Path]) -> None:
        tree = Tree(stream.ingress.switch, paths).serving(stream.exits)
        entered = [tree.source, *(link.dst for link in tree.links)]
        is_plain_tree = len(set(entered)) == len(entered) and not stream.policy.is_shared
        for switch, path in tree.paths.items():
            was_refused = stream.policy.asked.on_refusal == "best-effort" and not holds(
                path, stream.policy.requirement
            )
            state = State.BEST_EFFORT if was_refused else State.ADMITTED
            stream.services[switch] = Service(state, path, "taken over", not is_plain_tree)
        self._bandwidth.book(stream)
        if stream.policy.asked.on_refusal == "best-effort":
            return
        # A member whose path has broken meanwhile may be on a backup, and is owed all the same.
        for arrival, outputs in self._rules[stream.traffic].items():
            if arrival.switch in stream.exits and any(output.tag is None for output in outputs):
                stream.services.setdefault(arrival.switch, _BROKEN)

    def _on_idle(self, traffic: Traffic, _ingress: Arrival) -> None:
        self._unadopted.pop(traffic, None)

    def _close_entrances(self) -> None:
        for switch in self._fabric.switches.values():
            entries = switch.inherited.values()
            switch.change(
                delete=[e for e in entries if isinstance(e, Flow) and e.priority == INGRESS]
            )

    def _remove_the_rest(self) -> None:
        count = 0
        for switch in self._fabric.switches.values():
            count += len(switch.inherited)
            switch.change(delete=list(switch.inherited.values()))
        self._rules.clear()
        self._fabric.inherited_tags.clear()
        self._agenda.note("takeover", f"done; removed {count} entries of the last controller")
        self.finished()


def _outputs(
    actions: tuple[Action, ...], arrival: Arrival, entries: Mapping[EntryKey, Entry], depth: int = 0
) -> Iterator[Output]:
    """Where a rule sends its packets while no link is down."""
    tag = arrival.tag
    for kind, value in actions:
        if kind in ("set_tag", "pop_tag"):
            tag = value if kind == "set_tag" else None
        elif kind == "output":
            yield Output(arrival.port if value == IN_PORT else value, tag)
        elif kind == "group" and isinstance(group := entries.get(("group", value)), Group):
            for bucket in group.buckets if group.kind == "all" else group.buckets[:1]:
                yield from _outputs(
                    bucket.actions, arrival, entries if depth < 1 else {}, depth + 1
                )
