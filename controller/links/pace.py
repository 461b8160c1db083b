"""How often each port is probed: by need, within a budget that keeps a large network affordable."""

from enum import Enum
from typing import NamedTuple

from ..events import Port


class _Pace(NamedTuple):
    interval_s: float
    budget: str


class Pace(_Pace, Enum):
    SURVEY = 0.0025, "urgent"
    IN_DOUBT = 0.04, "urgent"
    NEW = 0.1, "urgent"
    UNDER_LOSS_BOUND = 0.0125, "trees"
    UNDER_TREE = 0.1, "trees"
    AILING = 0.2, "routine"
    IDLE = 0.5, "routine"
    NO_LINK = 2.0, "hosts"


_PROBES_A_SECOND = {"urgent": 800, "trees": 500, "routine": 200, "hosts": 50}


class Pacer:
    def __init__(self) -> None:
        self._paces: dict[Port, Pace] = {}
        self._demands = dict.fromkeys(_PROBES_A_SECOND, 0.0)

    def interval_s(self, port: Port, pace: Pace) -> float:
        """The time to the port's next probe. Past a budget, all who share it slow down alike."""
        if self._paces.get(port) is not pace:
            self.forget(port)
            self._paces[port] = pace
            self._demands[pace.budget] += 1 / pace.interval_s
        if pace is Pace.IDLE:  # It is never worth more probes than a link under a tree.
            return max(self._affordable_s(pace), self._affordable_s(Pace.UNDER_TREE))
        return self._affordable_s(pace)

    def forget(self, port: Port) -> None:
        if pace := self._paces.pop(port, None):
            self._demands[pace.budget] -= 1 / pace.interval_s

    def _affordable_s(self, pace: Pace) -> float:
        excess = self._demands[pace.budget] / _PROBES_A_SECOND[pace.budget]
        return pace.interval_s * max(1.0, excess)
