"""The core's only contact with the world: the time it was told, its timers, and its commands."""

import heapq
import itertools
import logging
import math
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Generic, ParamSpec

from .commands import Command, Note

P = ParamSpec("P")

_MOST_TIMERS_A_TURN = 32
_FEWEST_TO_SWEEP = 1000
_COMPLAINT_INTERVAL_S = 10.0
_LONG_WAIT_S, _GRAIN_S = 2.5, 1 / 64


class Agenda:
    def __init__(self, now: float) -> None:
        self.now = now
        self.dropped: Counter[str] = Counter()
        """Packets that the controller dropped, by cause."""
        self._commands: list[Command] = []
        self._timers: list[tuple[float, int, Timer]] = []
        self._sweep_at = _FEWEST_TO_SWEEP
        self._order = itertools.count()
        self._complained: set[Hashable] = set()

    def send(self, *commands: Command) -> None:
        self._commands += commands

    def note(self, kind: str, text: str, level: int = logging.INFO, /, **about: object) -> None:
        self._commands.append(Note(kind, text, level, about))

    def drop(self, cause: str, about: Hashable, text: str) -> None:
        """Count a dropped packet, and log it so seldom that a host cannot flood the log."""
        self.dropped[cause] += 1
        if (key := (cause, about)) not in self._complained:
            self._complained.add(key)
            self.after(_COMPLAINT_INTERVAL_S, lambda: self._complained.discard(key))
            self.note("drop", text, logging.WARNING, cause=cause)

    def take_commands(self) -> list[Command]:
        commands, self._commands = self._commands, []
        return commands

    def after(self, seconds: float, action: Callable[[], None]) -> None:
        Timer(self, action).start(seconds)

    @property
    def next_deadline(self) -> float:
        return self._timers[0][0] if self._timers else math.inf

    def run_due_timers(self) -> None:
        """Run a few of the timers that are due. Those that they start wait for the next turn."""
        first_new_ticket = next(self._order)
        for _ in range(_MOST_TIMERS_A_TURN):
            timers = self._timers
            if not timers or timers[0][0] > self.now or timers[0][1] > first_new_ticket:
                return
            # One at a time, so that an action which raises takes no other timer with it.
            _, ticket, timer = heapq.heappop(timers)
            timer.wake(ticket)

    def enqueue(self, timer: "Timer", when: float) -> int:
        if len(self._timers) >= self._sweep_at:
            self._sweep()
        ticket = next(self._order)
        heapq.heappush(self._timers, (when, ticket, timer))
        return ticket

    def _sweep(self) -> None:
        """A timer that was cancelled or brought forward leaves an entry, which keeps its owner."""
        self._timers = [entry for entry in self._timers if entry[2].ticket == entry[1]]
        heapq.heapify(self._timers)
        self._sweep_at = max(_FEWEST_TO_SWEEP, 2 * len(self._timers))


class Timer:
    """Runs its action once for each start. Putting it off takes no room in the agenda."""

    __slots__ = ("_action", "_agenda", "_wakes", "due", "ticket")

    def __init__(self, agenda: Agenda, action: Callable[[], None]) -> None:
        self.due = math.inf
        self._agenda = agenda
        self._action = action
        self._wakes = math.inf
        self.ticket = -1

    def start(self, seconds: float) -> None:
        self._set(self._agenda.now + seconds)

    def start_roughly(self, seconds: float) -> None:
        """Long waits end together, since waking costs as much as sending a few probes."""
        due = self._agenda.now + seconds
        self._set(due + -due % _GRAIN_S if seconds > _LONG_WAIT_S else due)

    def start_within(self, seconds: float) -> None:
        """Like `start`, but never later than it is already due."""
        self._set(min(self.due, self._agenda.now + seconds))

    def cancel(self) -> None:
        self.due = self._wakes = math.inf
        self.ticket = -1

    def close(self) -> None:
        """Cancel it for good, and let go of the action's owner, which as a rule owns the timer."""
        self.cancel()
        self._action = _nothing

    def wake(self, ticket: int) -> None:
        if ticket != self.ticket:
            return
        self._wakes = math.inf
        if self.due > self._agenda.now:
            self._set(self.due)
        else:
            self.due = math.inf
            self._action()

    def _set(self, due: float) -> None:
        self.due = due
        if due < self._wakes:
            self._wakes = due
            self.ticket = self._agenda.enqueue(self, due)


def _nothing() -> None:
    pass


class Signal(Generic[P]):
    """News that one part of the core gives to the parts built on it."""

    def __init__(self) -> None:
        self._listeners: list[Callable[P, None]] = []

    def connect(self, listener: Callable[P, None]) -> None:
        self._listeners.append(listener)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> None:
        for listener in self._listeners:
            listener(*args, **kwargs)
