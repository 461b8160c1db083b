"""Turns noisy samples into figures that change only when the link does."""

import math
from collections import deque
from itertools import islice
from typing import NamedTuple

LEAST_STEP_MS = 1.0
_FIRST_SAMPLES, _MOST_FIRST_SAMPLES = 8, 30
_AGREEMENT_MS = 0.4
_RECENT, _LONG = 12, 100
_JITTER_SAMPLES = 32
_UNCONFIRMED = 2
"""When a control channel speeds up, the newest probes or echoes show it before the others do."""

_GLANCE, _SURVEY, _HISTORY = 40, 200, 4000
_LOSSES_OVERDUE = 10
"""When this many losses should have come and none has, the link has recovered."""


class Control(NamedTuple):
    """The part of a probe's time that it spends on the two control channels."""

    recent_ms: float
    least_ms: float
    """Over the last minute. It is below `recent_ms` while the controller or a switch is busy."""
    jitter_ms: float


class DelayGauge:
    """Noise only ever adds to a probe's time, so the delay is the least time that a probe took,
    less the control channels' part. As that part is known only to lie within a range, so does
    the delay, and the figure moves only when it falls outside. A step shows in the last few
    samples, and a drift in the last hundred. A figure taken at a busy time is mended by any
    one quicker sample.
    """

    def __init__(self) -> None:
        self.delay_ms: float | None = None
        self.jitter_ms = 0.0
        self.is_in_doubt = False
        """The last sample was far off, so more are needed soon."""
        self.samples = 0
        self._trips_ms: deque[float] = deque(maxlen=_LONG)
        self._controls_ms: deque[float] = deque(maxlen=_LONG)

    def record(self, trip_ms: float, control: Control) -> bool:
        """Take a probe's time from the controller and back to it. True if a figure changed."""
        before = self.delay_ms, self.jitter_ms
        self.samples += 1
        self._trips_ms.appendleft(trip_ms)
        self._controls_ms.appendleft(control.recent_ms)
        if self.samples < _FIRST_SAMPLES:
            return False
        if self.delay_ms is None:
            # A network is busy as it starts, so wait for the quickest few samples to agree.
            quickest_ms, _, third_ms, *_ = sorted(self._trips_ms)
            if third_ms - quickest_ms < _AGREEMENT_MS or self.samples >= _MOST_FIRST_SAMPLES:
                self.delay_ms = max(0.0, quickest_ms - control.least_ms)
            return self.delay_ms is not None
        quickest_ms, _, third_ms, *_ = sorted(islice(self._trips_ms, _RECENT))
        # On a busy controller every sample is noisy, and chasing each would make it busier.
        step_ms = max(LEAST_STEP_MS, 0.05 * self.delay_ms) + 3 * control.jitter_ms
        least_ms, most_ms = quickest_ms - control.recent_ms, third_ms - control.least_ms
        if least_ms > self.delay_ms + step_ms or most_ms < self.delay_ms - step_ms:
            self.delay_ms = _nearest(self.delay_ms, least_ms, quickest_ms - control.least_ms)
            self._trips_ms = deque(islice(self._trips_ms, _RECENT), _LONG)
            self._controls_ms = deque([control.recent_ms], _LONG)
        fits_ms = _nearest(self.delay_ms, trip_ms - control.recent_ms, trip_ms - control.least_ms)
        self.is_in_doubt = abs(fits_ms - self.delay_ms) > step_ms
        is_review_due = self.samples % 4 == 0
        if self.samples > _LONG and not (is_review_due or self.is_in_doubt):
            return before != (self.delay_ms, self.jitter_ms)
        proven_ms = self._proven_ms(self.delay_ms, control)
        if abs(proven_ms - self.delay_ms) > _least_drift_ms(self.delay_ms):
            self.delay_ms = proven_ms
        elif is_review_due and not self.is_in_doubt:
            self._follow_drift(self.delay_ms, control)
        return before != (self.delay_ms, self.jitter_ms)

    def _proven_ms(self, delay_ms: float, control: Control) -> float:
        """Noise slows probes and echoes and speeds up none, so the quickest need no second."""
        # An old probe may date from quicker channels than those of the last minute.
        most_ms = _least_confirmed(self._trips_ms) - min(control.least_ms, *self._controls_ms)
        if len(self._controls_ms) < self.samples:
            return _nearest(delay_ms, 0.0, most_ms)
        # No probe is forgotten yet, so only a quicker echo than any before can raise the figure.
        least_ms = min(self._trips_ms) - _least_confirmed(self._controls_ms)
        return _nearest(delay_ms, least_ms, most_ms)

    def _follow_drift(self, delay_ms: float, control: Control) -> None:
        trip_ms = min(self._trips_ms)
        steady_ms = _nearest(delay_ms, trip_ms - min(self._controls_ms), trip_ms - control.least_ms)
        if abs(steady_ms - delay_ms) > max(_least_drift_ms(delay_ms), control.jitter_ms):
            self.delay_ms = steady_ms
        if len(self._trips_ms) >= _JITTER_SAMPLES:
            seen_ms = spread(list(islice(self._trips_ms, _JITTER_SAMPLES)))
            jitter_ms = max(0.0, seen_ms - control.jitter_ms)
            if abs(jitter_ms - self.jitter_ms) > max(0.5, 0.3 * self.jitter_ms):
                self.jitter_ms = jitter_ms


def _least_confirmed(newest_first: deque[float]) -> float:
    return min(islice(newest_first, _UNCONFIRMED, None))


def _least_drift_ms(delay_ms: float) -> float:
    return max(0.1, 0.005 * delay_ms)


def _nearest(delay_ms: float, least_ms: float, most_ms: float) -> float:
    return max(0.0, least_ms, min(delay_ms, most_ms))


def spread(samples: list[float]) -> float:
    """The interquartile range."""
    ordered = sorted(samples)
    return ordered[3 * len(ordered) // 4] - ordered[len(ordered) // 4]


class LossGauge:
    """The share of probes lost. When the last few are at odds with it, a survey of many
    probes decides, so that one unlucky probe moves no tree.
    """

    def __init__(self) -> None:
        self.loss = 0.0
        self.is_surveying = False
        self._glance: deque[bool] = deque(maxlen=_GLANCE)
        self._sent = 0
        self._lost = 0
        self._clean_run = 0

    def record(self, was_lost: bool) -> bool:
        """True if `loss` changed."""
        before = self.loss
        self._sent += 1
        self._lost += was_lost
        self._clean_run = 0 if was_lost else self._clean_run + 1
        if self._clean_run * self.loss > _LOSSES_OVERDUE:
            self.loss, self._sent, self._lost, self.is_surveying = 0.0, 0, 0, False
            self._glance.clear()
        elif self._sent % _SURVEY == 0:
            self._conclude()
        elif not self.is_surveying:
            self._glance.append(was_lost)
            if self._is_at_odds(sum(self._glance), len(self._glance), deviations=3):
                self.is_surveying, self._sent, self._lost = True, 0, 0
        return self.loss != before

    def _conclude(self) -> None:
        is_telling = self._lost >= 2 or self.loss > 0
        if is_telling and self._is_at_odds(self._lost, self._sent, deviations=2):
            self.loss = self._lost / self._sent
        self.is_surveying = False
        self._glance.clear()
        if self._sent >= _HISTORY:
            self._sent, self._lost = self._sent // 2, self._lost // 2

    def _is_at_odds(self, lost: int, sent: int, deviations: float) -> bool:
        expected = sent * self.loss
        return abs(lost - expected) > deviations * math.sqrt(expected * (1 - self.loss)) + 0.5
