"""The recent past, within fixed bounds: members' delays, and the joins that can be replayed."""

import itertools
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

from qoscast.network.graph import Network
from qoscast.routing.protocols.recording import Recording
from qoscast.routing.tree import delay_ms_of, same_route

from ..agenda import Agenda
from ..config import Policy
from ..events import Port
from ..forwarding.pipeline import Traffic
from ..membership.directory import Member
from .proposal import Proposal
from .stream import Service, State, Stream

HISTORY_S = 300.0
_MOST_READINGS = 150
_MOST_JOINS = 100
_MOST_LINKS = 50_000
"""Each join may keep a snapshot of the network, so a large network keeps fewer."""


class Reading(NamedTuple):
    """It holds from `time` until the next. Members that get nothing have no delay."""

    time: float
    delay_ms: float | None
    bound_ms: float | None


class PastJoin(NamedTuple):
    number: int
    time: float
    traffic: Traffic
    ingress: Port
    policy: Policy
    services: Mapping[Member, Service]
    proposal: Proposal
    place: int
    """Among the proposal's recordings."""

    @property
    def message_count(self) -> int:
        return self.proposal.recordings[self.place].omitted

    def replay(self) -> Recording:
        """This runs the algorithm again, and may do so on any thread."""
        rerun = self.proposal.rerun
        return (rerun() if rerun and self.message_count else self.proposal).recordings[self.place]


class Chronicle:
    def __init__(self, agenda: Agenda) -> None:
        self.joins: deque[PastJoin] = deque()
        self._agenda = agenda
        self._numbers = itertools.count(1)
        self._readings: WeakKeyDictionary[Stream, dict[str, list[Reading]]] = WeakKeyDictionary()

    def readings(self, stream: Stream, switch: str) -> list[Reading]:
        return self._readings.get(stream, {}).get(switch, [])

    def on_updated(self, stream: Stream, changed: set[str]) -> None:
        known, bound_ms = self._readings.get(stream, {}), stream.policy.asked.max_delay
        self._readings[stream] = current = {
            switch: known.get(switch, []) for switch in stream.exits
        }
        for switch, readings in current.items():
            if readings and switch not in changed and readings[-1].bound_ms == bound_ms:
                continue
            path = None if stream.is_cut_off else stream.service_at(switch).path
            delay_ms = None if path is None else round(delay_ms_of(path), 1)
            if not readings or readings[-1][1:] != (delay_ms, bound_ms):
                readings.append(Reading(self._agenda.now, delay_ms, bound_ms))
                _forget_oldest(readings)

    def on_routed(
        self, stream: Stream, before: Mapping[str, Service], proposal: Proposal, network: Network
    ) -> None:
        """A refused member is tried again and again, so a try that changes nothing is not kept."""
        if self.joins and self.joins[-1].proposal is proposal:  # For another sender to its tree.
            return
        for place, recording in enumerate(proposal.recordings):
            joined = recording.outcomes
            if any(_differs(before.get(at), stream.service_at(at)) for at in joined):
                services = {
                    m: stream.service_of(m) for m in stream.members if m.port.switch in joined
                }
                number, now = next(self._numbers), self._agenda.now
                sender = stream.traffic, stream.ingress, stream.policy
                self.joins.append(PastJoin(number, now, *sender, services, proposal, place))
        while len(self.joins) > min(_MOST_JOINS, _MOST_LINKS // (1 + len(network.links)) + 1):
            self.joins.popleft()


def _forget_oldest(readings: list[Reading]) -> None:
    """The one that held when the history begins stays."""
    begins = readings[-1].time - HISTORY_S
    while len(readings) > _MOST_READINGS or (len(readings) > 1 and readings[1].time <= begins):
        del readings[0]


def _differs(old: Service | None, new: Service) -> bool:
    if new.state is State.WAITING:
        return False
    if old is None or (old.state, old.is_detour) != (new.state, new.is_detour):
        return True
    return not same_route(old.path or (), new.path or ())
