"""The probes sent out of one port, and what their fate says."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..agenda import Timer
from ..events import Port

_LIFETIME_S = 20.0
"""A slow link with netem's default queue holds a probe for over 10 s."""
_REORDERING_S = 0.05
_SUSPECT_AFTER_S = 0.2
_QUIET_S, _QUIET_READINGS = 0.25, 3
_HOPELESS_AFTER_S = 25.0


@dataclass(slots=True)
class _Sent:
    at: float
    has_arrived: bool = False


class Outlet:
    def __init__(self, port: Port, timer: Timer, now: float) -> None:
        self.port = port
        self.timer = timer
        self.up_since = now
        self.heard_at: Port | None = None
        """Where its last probe came in."""
        self._sent: dict[int, _Sent] = {}
        self._unheard_since: float | None = None
        self._readings: list[tuple[int, float]] = []

    def on_sent(self, serial: int, now: float) -> None:
        while self._sent and now - self._sent[oldest := next(iter(self._sent))].at > _LIFETIME_S:
            del self._sent[oldest]
        self._sent[serial] = _Sent(now)
        if self._unheard_since is None:
            self._unheard_since = now

    def on_arrival(self, serial: int) -> float | None:
        """When the probe was sent; None for one that is stale or has come before."""
        sent = self._sent.get(serial)
        if sent is None or sent.has_arrived:
            return None
        sent.has_arrived = True
        self._unheard_since = None
        self._readings.clear()
        return sent.at

    def fates(self, latest_sent_at: float, delay_s: float) -> Iterator[bool]:
        """For each probe whose fate is now clear, in the order sent, whether it was lost."""
        while self._sent:
            serial, sent = next(iter(self._sent.items()))
            if not sent.has_arrived and latest_sent_at - sent.at < _REORDERING_S + delay_s:
                return
            del self._sent[serial]
            yield not sent.has_arrived

    def forget_before(self, sent_at: float) -> None:
        """Probes lost while the link was down say nothing of its loss now."""
        self._sent = {serial: sent for serial, sent in self._sent.items() if sent.at >= sent_at}
        self._unheard_since = None

    def excuse(self, now: float) -> None:
        """Its switch may not have sent the probes yet, so their silence so far means nothing."""
        if self._unheard_since is not None:
            self._unheard_since = now
            self._readings.clear()

    def is_suspect(self, now: float, delay_s: float) -> bool:
        since = self._unheard_since
        return since is not None and now - since > _SUSPECT_AFTER_S + delay_s

    def is_silent(self, received_packets: int | None, now: float, delay_s: float) -> bool:
        """Judge by the far port's counter: a saturated link loses probes too, yet delivers."""
        if self._unheard_since is None or not self.is_suspect(now, delay_s):
            return False
        is_hopeless = now - self._unheard_since > _HOPELESS_AFTER_S
        if is_hopeless or received_packets is None:
            return is_hopeless
        if self._readings and self._readings[0][0] != received_packets:
            self._readings.clear()
        self._readings.append((received_packets, now))
        quiet_s = now - self._readings[0][1]
        return len(self._readings) >= _QUIET_READINGS and quiet_s >= _QUIET_S + delay_s
