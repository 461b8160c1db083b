"""Runs the algorithms: quick work on the spot, and slow work on a thread.

Threads share the interpreter with the event loop, so only a few may run at once. With one for each
waiting join, the loop would starve and lose its switches.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from eventlet import tpool

from .commands import Compute
from .events import Computed
from .framework import hub

_QUICK_S = 0.02
_TURN_S = 0.01
"""Quick work that has not begun by then waits until the switches have been heard."""
_THREADS_FOR_A_KIND = 2


class Workshop:
    def __init__(self, tell: Callable[[Computed], None]) -> None:
        self._tell = tell
        self._lately_s: dict[str, float] = defaultdict(lambda: _QUICK_S)
        self._places: dict[str, Any] = defaultdict(lambda: hub.Semaphore(_THREADS_FOR_A_KIND))

    def take(self, jobs: list[Compute]) -> None:
        done, turn_end = [], time.monotonic() + _TURN_S
        for job in jobs:
            if self._is_quick(job) and time.monotonic() < turn_end:
                done.append(self._noted(job, *_timed(job)))
            else:
                hub.spawn(self._wait_for_a_place, job)
        for result in done:
            self._tell(result)

    def _is_quick(self, job: Compute) -> bool:
        return self._lately_s[job.kind] < _QUICK_S

    def _wait_for_a_place(self, job: Compute) -> None:
        with self._places[job.kind]:
            hub.sleep(0)
            result = _timed(job) if self._is_quick(job) else tpool.execute(_timed, job)
        self._tell(self._noted(job, *result))

    def _noted(self, job: Compute, done: Computed, took_s: float) -> Computed:
        # One slow run keeps its kind on the threads until several quick ones have followed.
        self._lately_s[job.kind] = max(took_s, self._lately_s[job.kind] / 2)
        return done


def _timed(job: Compute) -> tuple[Computed, float]:
    """By the processor's time, so that a busy machine does not make quick work look slow."""
    started = time.thread_time()
    return Computed(job.work()), time.thread_time() - started
