"""Sends probes out of every port. Where they arrive are the links, and when is their delay."""

import itertools
import random
from collections.abc import Callable
from functools import partial

from ..agenda import Agenda, Signal, Timer
from ..commands import PacketOut, ReadPortCounters
from ..config import Config
from ..entries import Action
from ..events import Port, PortCountersRead
from ..packets.probes import Probe, ProbeCodec
from .cable import Direction, LinkState
from .cables import Cables
from .channel import Channels
from .gauges import LEAST_STEP_MS
from .outlet import Outlet
from .pace import Pace, Pacer

SETTLE_S = 1.5
"""A port whose probes have reached no switch in this time is taken to lead to hosts."""
_SAMPLES_WHILE_NEW = 48
_WORTH_LOGGING_MS = 2.0


class Discovery:
    def __init__(
        self,
        agenda: Agenda,
        config: Config,
        cables: Cables,
        codec: ProbeCodec,
        chance: random.Random,
        has_hosts: Callable[[Port], bool],
        is_behind: Callable[[str], bool],
    ) -> None:
        self.channels = Channels(agenda, chance)
        self._watched: dict[Port, Pace] = {}
        """The links that trees depend on, which are probed more often."""
        self.train_arrived: Signal[Probe, Port] = Signal()
        self._agenda = agenda
        self._config = config
        self._cables = cables
        self._codec = codec
        self._chance = chance
        self._has_hosts = has_hosts
        self._is_behind = is_behind
        self._outlets: dict[Port, Outlet] = {}
        self._names: dict[int, str] = {}
        self._pacer = Pacer()
        self._serials = itertools.count()
        self._last_news = agenda.now

    @property
    def is_settled(self) -> bool:
        """Whether the links that there are have had the time to be found and measured."""
        return self._agenda.now - self._last_news > SETTLE_S

    def on_switch_ready(self, switch: str) -> None:
        self._names[self._config.dpids[switch]] = switch
        self.channels.open(switch)

    def on_switch_lost(self, switch: str, ports: list[Port]) -> None:
        self.channels.close(switch)
        for port in ports:
            self._close(port, f"{switch} is gone", is_failure=False)

    def on_port_up(self, port: Port) -> None:
        timer = Timer(self._agenda, partial(self._probe, port))
        self._outlets[port] = Outlet(port, timer, self._agenda.now)
        self._last_news = self._agenda.now
        timer.start(self._chance.uniform(0, Pace.IN_DOUBT.interval_s))

    def on_port_down(self, port: Port) -> None:
        self._close(port, "no carrier", is_failure=True)

    def watch(self, port: Port, pace: Pace | None) -> None:
        if pace is None:
            self._watched.pop(port, None)
        elif self._watched.get(port) is not pace:
            self._watched[port] = pace
            if port in self._outlets:
                self._outlets[port].timer.start_within(pace.interval_s * self._chance.random())

    def on_probe(self, frame: bytes, at: Port) -> None:
        probe = self._codec.parse(frame)
        if probe is None:
            # The last controller's probes are still on their way when the next one starts.
            if self._is_old(at):
                self._agenda.drop("bad probe", at, f"a forged probe on {at}")
            return
        outlet = self._outlets.get(source := Port(self._names[probe.dpid], probe.port))
        if outlet is None or at not in self._outlets:
            return
        if probe.is_train:
            self.train_arrived(probe, at)
        elif (direction := self._cables.trunk(source)) and direction.dst == at:
            if (sent_at := outlet.on_arrival(probe.serial)) is not None:
                self._measure(outlet, direction, sent_at)
        elif self._is_relayed(source, at) or outlet.on_arrival(probe.serial) is None:
            self._agenda.drop("bad probe", at, f"a replayed probe on {at}")
        else:
            self._sight(outlet, self._outlets[at])

    def on_counters(self, event: PortCountersRead) -> None:
        for number, counters in event.counters.items():
            back = self._cables.trunk(Port(event.switch, number))
            if back and back.cable.state is not LinkState.SILENT:
                direction = self._cables.leaving[back.dst]
                outlet, now = self._outlets[direction.src], self._agenda.now
                if self._is_behind(direction.src.switch):
                    outlet.excuse(now)
                elif outlet.is_silent(counters.received_packets, now, _delay_s(direction)):
                    self._cables.fall_silent(direction)

    def _close(self, port: Port, cause: str, is_failure: bool) -> None:
        if outlet := self._outlets.pop(port, None):
            outlet.timer.cancel()
            self._pacer.forget(port)
            if (direction := self._cables.trunk(port)) and direction.dst in self._outlets:
                self._outlets[direction.dst].heard_at = None
            self._cables.unplug(port, cause, is_failure=is_failure)

    def _probe(self, port: Port) -> None:
        outlet, serial = self._outlets[port], next(self._serials)
        frame = self._codec.build(
            Probe(False, self._config.dpids[port.switch], port.number, serial)
        )
        self._agenda.send(PacketOut(port.switch, frame, (Action("output", port.number),)))
        outlet.on_sent(serial, self._agenda.now)
        if direction := self._cables.trunk(port):
            pace = self._pace(outlet, direction)
            if self._is_suspect(outlet, direction):
                self._agenda.send(ReadPortCounters(direction.dst.switch))
        else:
            pace = Pace.NO_LINK if self._is_old(port) else Pace.NEW
        # Chance keeps probes from falling into step, and so from queueing behind each other.
        interval_s = self._pacer.interval_s(port, pace)
        outlet.timer.start_roughly(interval_s * self._chance.uniform(0.8, 1.2))

    def _pace(self, outlet: Outlet, direction: Direction) -> Pace:
        state = direction.cable.state
        if state is LinkState.SILENT:
            return Pace.AILING
        if direction.loss.is_surveying:
            return Pace.SURVEY
        is_unsure = direction.delay.is_in_doubt or self._is_suspect(outlet, direction)
        if is_unsure or state is LinkState.MEASURING:
            return Pace.IN_DOUBT
        if direction.src in self._watched:
            return self._watched[direction.src]
        if direction.delay.samples < _SAMPLES_WHILE_NEW:
            return Pace.NEW
        return Pace.AILING if direction.loss.loss else Pace.IDLE

    def _is_suspect(self, outlet: Outlet, direction: Direction) -> bool:
        is_open = direction.cable.state is not LinkState.SILENT
        return is_open and outlet.is_suspect(self._agenda.now, _delay_s(direction))

    def _is_old(self, port: Port) -> bool:
        outlet = self._outlets.get(port)
        return outlet is not None and self._agenda.now - outlet.up_since > SETTLE_S

    def _is_relayed(self, source: Port, at: Port) -> bool:
        """A new cable brings its ports up, so two old ports with a host on one have none."""
        if source == at:
            return True
        is_old = self._is_old(source) and self._is_old(at)
        return is_old and (self._has_hosts(source) or self._has_hosts(at))

    def _sight(self, outlet: Outlet, far: Outlet) -> None:
        """A link is believed once probes have crossed it both ways."""
        outlet.heard_at = far.port
        if far.heard_at == outlet.port:
            self._last_news = self._agenda.now
            self._cables.plug(outlet.port, far.port)
        for end in (outlet, far):
            end.timer.start_within(Pace.IN_DOUBT.interval_s)

    def _measure(self, outlet: Outlet, direction: Direction, sent_at: float) -> None:
        control = self.channels.between(direction.src.switch, direction.dst.switch)
        if control is None:
            return
        cable, delay, loss = direction.cable, direction.delay, direction.loss
        if delay.delay_ms is None:
            outlet.forget_before(sent_at)
        if cable.state is LinkState.MEASURING:
            self._last_news = self._agenda.now
        before_ms, before_loss = delay.delay_ms, loss.loss
        has_changed = delay.record((self._agenda.now - sent_at) * 1000, control)
        for was_lost in outlet.fates(sent_at, _delay_s(direction)):
            has_changed |= loss.record(was_lost)
        if delay.is_in_doubt or loss.is_surveying or delay.delay_ms is None:
            outlet.timer.start_within(Pace.IN_DOUBT.interval_s)
        if delay.is_in_doubt:
            self.channels.hasten(direction.src.switch)
            self.channels.hasten(direction.dst.switch)
        if cable.state is not LinkState.UP:
            self._cables.bring_up_if_fit(cable)
        elif has_changed:
            self._tell_change(direction, before_ms or 0.0, before_loss)

    def _tell_change(self, direction: Direction, before_ms: float, before_loss: float) -> None:
        delay_ms, loss = direction.delay.delay_ms or 0.0, direction.loss.loss
        if abs(delay_ms - before_ms) > _WORTH_LOGGING_MS:
            text = f"{direction} takes {delay_ms:.1f} ms, was {before_ms:.1f}"
            self._agenda.note("link", text, **direction.ends)
        if loss != before_loss:
            text = f"{direction} loses {loss:.1%}, was {before_loss:.1%}"
            self._agenda.note("link", text, **direction.ends)
        if loss != before_loss or delay_ms >= before_ms + LEAST_STEP_MS:
            self._cables.remeasured(direction)
        elif delay_ms <= before_ms - LEAST_STEP_MS:
            self._cables.drifted(direction)
        else:
            self._cables.note_drift(direction)


def _delay_s(direction: Direction) -> float:
    """A link that is not measured yet is given the time that a very long one would need."""
    return 1.0 if direction.delay.delay_ms is None else direction.delay.delay_ms / 1000
