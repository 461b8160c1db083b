"""What a receiver notices when the network changes: numbered packets, 1,000 a second.

The baseline of each silence is the longest gap of the same stream in the second before the fault.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from statistics import median
from typing import Any

from benchmarks.figures import Figure, report
from qoscast.lab.lab import Lab
from tests.simulated.world import network_of
from tests.wire.traffic import Receiver, Sender, Traffic

GROUP = "239.1.1.1"
RING = network_of("s1-s2:1 s2-s3:1 s1-s4:2 s4-s5:1 s5-s3:1", bandwidth_mbps=20)
TRIALS = 5

Fault = Callable[[Lab], object]


def measure() -> Iterator[Figure]:
    def cut(lab: Lab) -> None:
        lab.cut_link("s2", "s3")

    yield _silence("a protected link goes down", 25, cut, protect=True)
    yield _silence("it does so with no controller", 25, cut, _stop_controller, protect=True)
    yield _silence("an unprotected link goes down", 60, cut)
    yield _silence("a switch goes down", 60, lambda lab: lab.stop_switch("s2"))
    yield _silence("a link drops everything", 1000, lambda lab: lab.set_link("s2", "s3", loss=1))
    yield _return("delay rises to 40 ms", {"delay_ms": 40}, max_delay="20ms")
    yield _return("loss rises to 10%", {"loss": 0.1}, max_loss="1%")
    yield _restart()
    yield _flood()


def _stop_controller(lab: Lab) -> None:
    lab.controller.stop()


@contextmanager
def _stream(size: int = 100, **policy: Any) -> Iterator[tuple[Traffic, Sender, Receiver]]:
    with Lab(RING, {"groups": {GROUP: policy}}) as lab, Traffic(lab) as traffic:
        receiver = traffic.join("h3", GROUP)
        sender = traffic.send("h1", GROUP, per_second=1000, size=size)
        receiver.catch_up(sender, more=300)
        assert traffic.member("h3", GROUP)["path"] == ["s1", "s2", "s3"]
        yield traffic, sender, receiver


def _longest_gap_ms(receiver: Receiver, start: float, end: float) -> float:
    times = [came for _, _, came in receiver.arrivals() if start <= came <= end]
    return max(later - earlier for earlier, later in pairwise(times)) * 1000


def _silence(
    work: str, target_ms: int, fault: Fault, first: Fault | None = None, **policy: Any
) -> Figure:
    gaps_ms, quiet_ms, doubled = [], [], 0
    for _ in range(TRIALS):
        with _stream(**policy) as (traffic, sender, receiver):
            if first:
                first(traffic.lab)
            time.sleep(1)
            at = time.time()
            fault(traffic.lab)
            time.sleep(target_ms / 1000 + 0.2)
            doubled += receiver.tally(sender)[1]
            quiet_ms.append(_longest_gap_ms(receiver, at - 1, at))
            gaps_ms.append(_longest_gap_ms(receiver, at - 0.05, time.time()))
    return Figure(
        f"silence when {work}",
        f"median {median(gaps_ms):.0f} ms, worst {max(gaps_ms):.0f} ms, {doubled} doubled",
        f"{max(quiet_ms):.0f} ms",
        f"{target_ms} ms",
        max(gaps_ms) <= target_ms and not doubled,
    )


def _return(change: str, figures: dict[str, Any], **policy: Any) -> Figure:
    """Timed to the sending of the first packet after the last that was late or lost."""
    times_s, lost, doubled = [], 0, 0
    for _ in range(TRIALS):
        with _stream(**policy) as (traffic, sender, receiver):
            at, first = time.time(), receiver.catch_up(sender, more=0)
            traffic.lab.set_link("s2", "s3", **figures)
            traffic.lab.controller.wait_for("reroute +h3", 20)
            last = receiver.catch_up(sender, more=300)
            arrivals = sorted(arrival for arrival in receiver.arrivals() if arrival[0] >= first)
            spoiled = [
                sent
                for (number, sent, came), following in pairwise(arrivals)
                if came - sent > 0.035 or following[0] > number + 1
            ]
            times_s.append(max(spoiled) - at)
            counts = Counter(number for number, _, _ in arrivals)
            lost += sum(number not in counts for number in range(first, last))
            doubled += sum(count > 1 for count in counts.values())
    harm = f"{doubled} doubled" if "loss" in figures else f"{lost} lost, {doubled} doubled"
    return Figure(
        f"back inside the bound after a link's {change}",
        f"median {median(times_s):.2f} s, worst {max(times_s):.2f} s; {harm}",
        "",
        "2 s",
        max(times_s) <= 2 and not doubled and ("loss" in figures or not lost),
    )


def _restart() -> Figure:
    with _stream(max_delay="20ms", bandwidth="2Mbit") as (traffic, sender, receiver):
        at, first = time.time(), receiver.catch_up(sender)
        time.sleep(1)
        traffic.lab.controller.kill()
        traffic.lab.controller.start()
        traffic.lab.controller.wait_for("takeover +done", 40)
        lost, doubled = receiver.tally(sender, first)
        return Figure(
            "the controller is killed with -9 and started again",
            f"{lost} lost and {doubled} doubled of {sender.sent - first:,}",
            f"longest gap before: {_longest_gap_ms(receiver, at, at + 1):.0f} ms",
            "none lost",
            lost == doubled == 0,
        )


def _flood() -> Figure:
    (lost, sent, slow_ms), (base_lost, base_sent, base_ms) = (
        _under_flood(max_delay="10ms", bandwidth="5Mbit"),
        _under_flood(),
    )
    return Figure(
        "an admitted stream beside a unicast flood of twice the link's rate",
        f"{lost / sent:.2%} lost, 99.9% within {slow_ms:.1f} ms",
        f"with no reservation: {base_lost / base_sent:.1%} lost, {base_ms:.0f} ms",
        "0.1%, 10 ms",
        lost / sent < 0.001 and slow_ms <= 10,
    )


def _under_flood(**policy: Any) -> tuple[int, int, float]:
    with _stream(size=500, **policy) as (traffic, sender, receiver):
        first = receiver.catch_up(sender)
        traffic.flood("h1", "h2", "40M")
        time.sleep(10)
        lost, _ = receiver.tally(sender, first)
        delays_ms = sorted(receiver.delays_ms(first))
        return lost, sender.sent - first, delays_ms[int(0.999 * len(delays_ms))]


if __name__ == "__main__":
    report(measure())
