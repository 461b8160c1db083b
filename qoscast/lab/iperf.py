"""iperf 2's command lines, and the figures in a receiver's output."""

import re
from collections.abc import Sequence
from ipaddress import IPv4Address
from statistics import fmean
from typing import NamedTuple

_DATAGRAM_BYTES = 1200
_INTERVAL_S = 0.2

# The first interval with data counts all that was sent before the join as lost, and the second
# may still be only partly filled.
_INTERVALS_SKIPPED = 2
_INTERVALS_PER_S = round(1 / _INTERVAL_S)
_FOREVER_S = 10 * 24 * 3600
_INTERVAL = re.compile(
    r"\] +(?P<start>[\d.]+) *- *(?P<end>[\d.]+) sec +\S+ \w+ +(?P<kbps>[\d.]+) Kbits/sec"
    r" +(?P<jitter>[\d.]+) ms +(?P<lost>-?\d+)/ *(?P<total>-?\d+) +\(.*?\) +(?P<delay>-?[\d.]+|-)/"
)


class Interval(NamedTuple):
    start_s: float
    """Since the sender began."""
    end_s: float
    rate_mbps: float
    jitter_ms: float
    lost: int
    received: int
    delay_ms: float


class Measurement(NamedTuple):
    delay_ms: float
    """The mean, one way, from the sender's socket to the receiver's."""
    jitter_ms: float
    loss: float | None
    """None, like the rate, if the stream was heard too briefly to tell."""
    rate_mbps: float | None
    silent_s: float
    """For how long nothing has arrived."""
    worst_delay_ms: float
    """The mean of the worst second. The mean of a whole run would hide a bad spell."""
    outage_ms: float | None
    """The longest gap: the time that it took to send the most that one interval lost."""


def sender_command(to: IPv4Address, port: int, rate_mbps: float) -> list[str]:
    return [
        *("iperf", "--udp", "--client", str(to), "--port", str(port), "--trip-times"),
        *("--bandwidth", str(max(1, round(rate_mbps * 1e6))), "--len", str(_DATAGRAM_BYTES)),
        # Without an interval, a sender that was held up never catches up with its rate.
        *("--time", str(_FOREVER_S), "--interval", "1"),
    ]


def receiver_command(group: IPv4Address, port: int) -> list[str]:
    return [
        *("iperf", "--udp", "--server", "--bind", str(group), "--port", str(port)),
        *("--enhanced", "--interval", str(_INTERVAL_S), "--format", "k"),
    ]


def read_intervals(output: str) -> list[Interval]:
    """From the first with data. A late joiner prints an empty row for each that it missed."""
    intervals: list[Interval] = []
    for row in _INTERVAL.finditer(output):
        start_s, lost, has_data = float(row["start"]), int(row["lost"]), row["delay"] != "-"
        is_summary = intervals and start_s < intervals[-1].end_s
        if (has_data or intervals) and not is_summary:
            intervals.append(
                Interval(
                    start_s=start_s,
                    end_s=float(row["end"]),
                    rate_mbps=float(row["kbps"]) / 1000,
                    jitter_ms=float(row["jitter"]),
                    lost=lost,
                    received=int(row["total"]) - lost if has_data else 0,
                    delay_ms=float(row["delay"]) if has_data else 0,
                )
            )
    return intervals


def counted_intervals(intervals: Sequence[Interval]) -> Sequence[Interval]:
    """Those from when the stream had begun to arrive. Of a brief one, only the delay counts."""
    heard = [index for index, interval in enumerate(intervals) if interval.received > 0]
    if len(heard) <= _INTERVALS_SKIPPED:
        return [intervals[index]._replace(lost=0) for index in heard]
    return intervals[heard[_INTERVALS_SKIPPED] :]


def summarize(intervals: Sequence[Interval]) -> Measurement | None:
    """The figures from when the stream began to arrive, or None if it never did."""
    heard = [interval for interval in intervals if interval.received > 0]
    if not heard:
        return None
    is_brief = len(heard) <= _INTERVALS_SKIPPED
    span = counted_intervals(intervals)
    received = sum(max(0, interval.received) for interval in span)
    lost = max(0, sum(interval.lost for interval in span))
    silent_s = intervals[-1].end_s - heard[-1].end_s
    sent_per_s = (received + lost) / (heard[-1].end_s - span[0].start_s)
    # iperf learns of a loss from the next datagram, so it misses those at the end.
    lost_at_end = int(silent_s * sent_per_s)
    lost += lost_at_end
    gap_s = max(lost_at_end, *(interval.lost for interval in span)) / sent_per_s
    starts = range(max(1, len(span) - _INTERVALS_PER_S + 1))
    seconds = (span[start : start + _INTERVALS_PER_S] for start in starts)
    return Measurement(
        delay_ms=_mean(span, "delay_ms"),
        jitter_ms=_mean(span, "jitter_ms"),
        loss=None if is_brief else lost / (lost + received),
        rate_mbps=None if is_brief else fmean(interval.rate_mbps for interval in span),
        silent_s=silent_s,
        worst_delay_ms=max(_mean(second, "delay_ms") for second in seconds),
        outage_ms=None if is_brief else 1000 * gap_s,
    )


def _mean(intervals: Sequence[Interval], figure: str) -> float:
    """Over the datagrams that arrived; 0 if none did."""
    heard = [interval for interval in intervals if interval.received > 0]
    total: float = sum(getattr(interval, figure) * interval.received for interval in heard)
    return total / max(1, sum(interval.received for interval in heard))
