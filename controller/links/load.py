"""Each link's load, from the port counters."""

import random
from collections import Counter
from functools import partial

from ..agenda import Agenda, Signal, Timer
from ..commands import ReadPortCounters
from ..events import Port, PortCountersRead
from .cable import Direction
from .cables import Cables

_INTERVAL_S = 1.0
_MOST_READINGS_A_SECOND = 60


class Load:
    def __init__(self, agenda: Agenda, cables: Cables, chance: random.Random) -> None:
        self.sampled: Signal[Direction] = Signal()
        self.own_bytes: Counter[Port] = Counter()
        """What packet trains have added since the last reading, which is nobody's load."""
        self._agenda = agenda
        self._cables = cables
        self._chance = chance
        self._timers: dict[str, Timer] = {}
        self._last: dict[str, tuple[float, PortCountersRead]] = {}

    def start(self, switch: str) -> None:
        self._timers[switch] = Timer(self._agenda, partial(self._ask, switch))
        self._timers[switch].start(self._chance.uniform(0, _INTERVAL_S))

    def stop(self, switch: str) -> None:
        self._timers.pop(switch).cancel()
        self._last.pop(switch, None)

    def on_counters(self, event: PortCountersRead) -> None:
        now = self._agenda.now
        then, before = self._last.setdefault(event.switch, (now, event))
        if now - then < 0.7 * _INTERVAL_S:
            return
        self._last[event.switch] = now, event
        for number, counters in event.counters.items():
            port = Port(event.switch, number)
            own_bytes = self.own_bytes.pop(port, 0)
            if (direction := self._cables.trunk(port)) and number in before.counters:
                old, mbit = before.counters[number], 8e-6 / (now - then)
                direction.sent_mbps = (
                    max(0, counters.sent_bytes - old.sent_bytes - own_bytes) * mbit
                )
                back = self._cables.leaving[direction.dst]
                back.arrived_mbps = max(0, counters.received_bytes - old.received_bytes) * mbit
                self.sampled(direction)

    def _ask(self, switch: str) -> None:
        self._agenda.send(ReadPortCounters(switch))
        affordable_s = len(self._timers) / _MOST_READINGS_A_SECOND
        if affordable_s > _INTERVAL_S:  # Switches that connected together must not stay in step.
            affordable_s *= self._chance.uniform(0.75, 1.25)
        self._timers[switch].start_roughly(max(_INTERVAL_S, affordable_s))
