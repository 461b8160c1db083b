"""The links that have been found, and their changes of state."""

import logging

from ..agenda import Agenda, Signal, Timer
from ..events import Port
from .cable import Cable, Direction, LinkState

_DRIFT_S_PER_LINK = 0.01


class Cables:
    def __init__(self, agenda: Agenda) -> None:
        self.leaving: dict[Port, Direction] = {}
        """A link that is down stays here until one of its ports leads elsewhere."""
        self.role_changed: Signal[Port] = Signal()
        """A port has turned out to be a trunk, or has stopped being one."""
        self.rewired: Signal[Cable] = Signal()
        """A cable has become usable, or has stopped being so."""
        self.remeasured: Signal[Direction] = Signal()
        self.drifted: Signal[Direction] = Signal()
        """Its delay has fallen, or risen by less than a step, so its trees are in no hurry."""
        self._agenda = agenda
        self._drifted: dict[Direction, None] = {}
        self._drift_timer = Timer(agenda, self._tell_drift)

    def trunk(self, port: Port) -> Direction | None:
        """The link from this port to another switch, whether or not it is fit for use."""
        direction = self.leaving.get(port)
        return direction if direction and direction.cable.state is not LinkState.DOWN else None

    def is_trunk(self, port: Port) -> bool:
        return self.trunk(port) is not None

    def plug(self, a: Port, b: Port) -> None:
        known = self.leaving.get(a)
        cable = known.cable if known and known.dst == b else self._replace(a, b)
        cable.state = LinkState.MEASURING
        for direction in cable.directions:
            self.role_changed(direction.src)

    def unplug(self, port: Port, cause: str, *, is_failure: bool) -> None:
        if direction := self.trunk(port):
            self._take_out(direction.cable, LinkState.DOWN, cause, is_failure)
            self.role_changed(direction.src)
            self.role_changed(direction.dst)

    def fall_silent(self, direction: Direction) -> None:
        cause = f"nothing from {direction.src.switch} arrives"
        self._take_out(direction.cable, LinkState.SILENT, cause, is_failure=True)

    def bring_up_if_fit(self, cable: Cable) -> None:
        if cable.state is LinkState.UP or not cable.is_measured:
            return
        if (wait_s := cable.held_until - self._agenda.now) > 0:
            if cable.state is not LinkState.DAMPED:
                cable.state = LinkState.DAMPED
                text = f"{cable} is flapping; unused for {wait_s:.0f} s"
                self._note(cable, text, logging.WARNING)
            return
        cable.state = LinkState.UP
        there, back = (direction.delay.delay_ms for direction in cable.directions)
        self._note(cable, f"{cable} up, {there:.1f} ms and {back:.1f} ms back")
        self.rewired(cable)

    def note_drift(self, direction: Direction) -> None:
        """Small changes are told together, and more seldom in a large network, since each
        makes a new snapshot and has the trees on it looked at again.
        """
        self._drifted[direction] = None
        self._drift_timer.start_within(_DRIFT_S_PER_LINK * len(self.leaving))

    def _tell_drift(self) -> None:
        drifted, self._drifted = self._drifted, {}
        for direction in drifted:
            self.drifted(direction)

    def _take_out(self, cable: Cable, state: LinkState, cause: str, is_failure: bool) -> None:
        before, cable.state = cable.state, state
        cable.forget_measurements()
        if is_failure and before is not LinkState.SILENT:
            cable.count_failure(self._agenda.now)
        if before is LinkState.UP:
            self._note(cable, f"{cable} down: {cause}", logging.WARNING)
            self.rewired(cable)

    def _note(self, cable: Cable, text: str, level: int = logging.INFO) -> None:
        self._agenda.note("link", text, level, **cable.directions[0].ends, state=cable.state.value)

    def _replace(self, a: Port, b: Port) -> Cable:
        for port in (a, b):
            self.unplug(port, "it now leads elsewhere", is_failure=False)
            if old := self.leaving.pop(port, None):
                del self.leaving[old.dst]
        cable = Cable(*sorted((a, b)))
        self.leaving.update((direction.src, direction) for direction in cable.directions)
        return cable
