"""Decides when a stream is routed, and applies the result.

Streams are routed a few at a time, so that packets are handled in between. The senders to a shared
tree are routed together.
"""

import logging
from collections.abc import Callable
from functools import partial

from qoscast.network.graph import Network

from ..agenda import Agenda, Timer
from ..commands import Compute
from ..config import Policy
from ..forwarding.rollout import Rollouts
from ..links.cable import Cable, Direction, LinkState
from ..links.discovery import SETTLE_S, Discovery
from ..links.topology import Topology
from .admission import Admission
from .backlog import Backlog, Session
from .bandwidth import Bandwidth
from .chronicle import Chronicle
from .narrator import Narrator
from .proposal import Proposal, Request, propose
from .stream import State, Stream
from .streams import Streams

_RETRY_S = 0.25
_BACKLOG = 32
"""More trees than this waiting make a rush, in which no repair waits for the algorithm."""
_TREES_A_TURN = 16
_LULL_S = 0.2
"""With no patch for so long, the rush is over."""
_REBUILD_AFTER_S = 3.0


class Router:
    def __init__(
        self,
        agenda: Agenda,
        topology: Topology,
        discovery: Discovery,
        bandwidth: Bandwidth,
        streams: Streams,
        rollouts: Rollouts,
        narrator: Narrator,
        chronicle: Chronicle,
    ) -> None:
        self._agenda = agenda
        self._topology = topology
        self._discovery = discovery
        self._bandwidth = bandwidth
        self._streams = streams
        self._rollouts = rollouts
        self._narrator = narrator
        self._chronicle = chronicle
        self._backlog = Backlog(agenda, lambda: self._turn.start_within(0))
        self._computing: set[Session] = set()
        self._discontent: dict[Stream, tuple[int, int]] = {}
        """Streams with a member to try again, and the network on which it was last tried."""
        self._absences: dict[str, Timer] = {}
        self._turn = Timer(agenda, self._take_turn)
        self._retry = Timer(agenda, self._try_again)
        streams.needs_routing.connect(self._backlog.add_urgent)

    def on_remeasured(self, direction: Direction) -> None:
        self._backlog.add_reviews(self._streams.on_link.get(direction.src, {}))

    def on_drifted(self, direction: Direction) -> None:
        self._backlog.add_drifted(self._streams.on_link.get(direction.src, {}))

    def on_rewired(self, cable: Cable) -> None:
        users = [s for way in cable.directions for s in self._streams.on_link.get(way.src, ())]
        for stream in sorted(users, key=lambda stream: stream.ingress.switch):
            self._backlog.add_urgent(stream)
        if cable.state is LinkState.UP:
            self._retry.start_within(0)
        for stream in self._streams.protected:
            self._backlog.add_urgent(stream)

    def on_switch_lost(self, switch: str, timeout_s: float) -> None:
        """Its sources' rules stay, for it may be only the control channel that has gone."""
        for stream in self._streams.all():
            if stream.ingress.switch == switch:
                stream.is_cut_off = True
                self._narrator.update(stream)
            elif switch in stream.exits:
                self._backlog.add_urgent(stream)
        self._absences[switch] = Timer(self._agenda, partial(self._end_streams_from, switch))
        self._absences[switch].start(timeout_s)

    def on_switch_ready(self, switch: str) -> None:
        """Its sources wait until its links are measured again, and then resume their trees."""
        if absence := self._absences.pop(switch, None):
            absence.cancel()
        for stream in self._streams.all():
            if stream.ingress.switch == switch:
                stream.paused_until = self._agenda.now + SETTLE_S
                self._agenda.after(SETTLE_S, partial(self._backlog.add_urgent, stream))

    def apply(self, stream: Stream, proposal: Proposal, *, must_move: bool = False) -> None:
        """The network may have changed since the proposal was made, so it is judged anew."""
        network, before = self._bandwidth.network_for([stream]), stream.services
        caveat, now = partial(self._bandwidth.caveat_for, stream), self._agenda.now
        admission = Admission(stream, network, proposal, caveat, now, self._discovery.is_settled)
        decided = admission.decide(must_move=must_move)
        # Those who joined while the algorithm ran have their own turn to come.
        stream.services = {
            switch: service
            for switch, service in decided.items()
            if switch in before or switch not in stream.newcomers
        }
        self._streams.publish(stream)
        self._chronicle.on_routed(stream, before, proposal, network)

    def _end_streams_from(self, switch: str) -> None:
        for stream in self._streams.all():
            if stream.ingress.switch == switch:
                self._streams.end(stream, "is out of reach")

    @property
    def _is_rushed(self) -> bool:
        return self._agenda.now < self._rollouts.rush_until

    def _take_turn(self) -> None:
        """Several trees together are a fifth quicker, but each reservation must see the last."""
        for _ in range(1 if self._computing else _TREES_A_TURN):
            if (session := self._backlog.take(but=self._computing)) is None:
                return
            self._turn.start(0)
            streams = self._streams_of(session)
            for part in by_partition(streams, self._topology.network):
                self._route(session, part)
            if streams and streams[0].policy.requirement.bandwidth_mbps:
                return

    def _streams_of(self, session: Session) -> list[Stream]:
        group, source = session
        streams = [
            stream
            for stream in self._streams.by_group.get(group, {}).values()
            if source in (None, stream.traffic.source) and not self._streams.is_paused(stream)
        ]
        return streams if streams and streams[0].policy.is_shared == (source is None) else []

    def _route(self, session: Session, streams: list[Stream]) -> None:
        network, versions = self._bandwidth.network_for(streams), self._versions(streams[0])
        request = Request.of(streams, network, root_of(streams, network))
        for stream in streams:
            stream.newcomers.clear()
        if request is None:
            self._finish(session, streams, streams[0].policy, versions, Proposal())
            return
        is_repair = request.serves_only_the_owed and not streams[0].is_rebuild_due
        is_rush = self._is_rushed or self._backlog.urgent_count > _BACKLOG
        if is_repair and is_rush and len(streams) == 1:
            self._patch(streams[0])
            return

        def work() -> Callable[[], None]:
            proposal = propose(request)
            return partial(self._finish, session, streams, request.policy, versions, proposal)

        self._computing.add(session)
        self._agenda.send(Compute(request.policy.choice.name, work))

    def _patch(self, stream: Stream) -> None:
        """Give the members the fastest paths now, and the algorithm its turn after the rush."""
        self._rollouts.rush_until = self._agenda.now + _LULL_S
        self._discontent.pop(stream, None)
        stream.is_cut_off = False
        self.apply(stream, Proposal())
        self._agenda.after(_REBUILD_AFTER_S, partial(self._rebuild, stream))

    def _rebuild(self, stream: Stream) -> None:
        stream.is_rebuild_due = True
        self._backlog.add_reviews([stream])

    def _finish(
        self,
        session: Session,
        streams: list[Stream],
        policy: Policy,
        versions: tuple[int, int],
        proposal: Proposal,
    ) -> None:
        self._computing.discard(session)
        self._turn.start_within(0)
        if proposal.crash:
            text = f"{session[0]}  {proposal.crash}"
            self._agenda.note("error", text, logging.ERROR, group=session[0])
        for stream in filter(self._streams.is_current, streams):
            if stream.policy != policy or self._streams.is_paused(stream):
                continue
            must_move, stream.is_rebuild_due = stream.is_rebuild_due, False
            stream.is_cut_off = False
            self.apply(stream, proposal, must_move=must_move)
            if not stream.is_content:
                self._discontent[stream] = versions
                self._retry.start_within(_RETRY_S)

    def _versions(self, stream: Stream) -> tuple[int, int]:
        needs_bandwidth = stream.policy.requirement.bandwidth_mbps > 0
        return self._topology.version, self._bandwidth.version if needs_bandwidth else 0

    def _try_again(self) -> None:
        for stream, tried_on in list(self._discontent.items()):
            is_waiting = any(s.state is State.WAITING for s in stream.services.values())
            if not self._streams.is_current(stream) or stream.is_content:
                del self._discontent[stream]
            elif is_waiting or tried_on != self._versions(stream):
                self._backlog.add_urgent(stream)
        if self._discontent:
            self._retry.start(_RETRY_S)


def by_partition(streams: list[Stream], network: Network) -> list[list[Stream]]:
    """Senders that cannot reach one another cannot share a core, so each part gets a tree."""
    parts: list[list[Stream]] = []
    for stream in streams:
        switch = stream.ingress.switch
        part = next((p for p in parts if switch in network.hops_to(p[0].ingress.switch)), None)
        if part is None:
            parts.append(part := [])
        part.append(stream)
    return parts


def root_of(streams: list[Stream], network: Network) -> str:
    """A shared tree's core is its first sender's switch, for as long as that is in reach."""
    first = streams[0].ingress.switch
    if not streams[0].policy.is_shared:
        return first
    core = next((s.core for s in streams if s.core and s.core in network.hops_to(first)), first)
    for stream in streams:
        if stream.core not in (None, core):
            stream.disown_tree()
        stream.core = core
    return core
