"""Reading iperf 2's output."""

import pytest

from qoscast.lab.iperf import Interval, read_intervals, summarize

# From iperf 2.1.8: a member that joined late, on a link with some loss, which was then cut.
LATE_JOINER = """\
[  1] local 239.1.1.1 port 5001 connected with 10.0.0.1 port 40594 (trip-times) (sock=5)
[ ID] Interval            Transfer     Bandwidth        Jitter   Lost/Total  Latency avg/min/max
[  1] 0.0000-0.5000 sec  0.000 KBytes  0.000 Kbits/sec   0.000 ms 0/0 (0%) -/-/-/- ms 0 pps
[  1] 0.5000-1.0000 sec  1.17 KBytes  19.2 Kbits/sec   0.000 ms 413/414 (1e+02%) 5.879/5.879/5.879/0
[  1] 1.0000-1.5000 sec  32.8 KBytes   538 Kbits/sec   0.853 ms 2/30 (6.7%) 5.952/5.308/9.134/1.128
[  1] 1.5000-2.0000 sec  60.9 KBytes   998 Kbits/sec   0.512 ms 0/52 (0%) 5.878/5.449/10.778/1.020
[  1] 2.0000-2.5000 sec  59.8 KBytes   979 Kbits/sec   0.242 ms    1/   52 (1.9%) 5.745/5.386/8.481/
[  1] 2.5000-3.0000 sec  0.000 KBytes  0.000 Kbits/sec   0.000 ms 0/0 (0%) -/-/-/- ms 0 pps
[  1] 3.0000-3.5000 sec  0.000 KBytes  0.000 Kbits/sec   0.000 ms 0/0 (0%) -/-/-/- ms 0 pps
[  1] 0.0000-3.5000 sec   325 KBytes   511 Kbits/sec   0.339 ms 267/544 (49%) 5.805/5.276/10.778/0.8
""".splitlines(keepends=True)


def measure(lines):
    return summarize(read_intervals("".join(LATE_JOINER[:lines])))


def test_what_was_sent_before_the_join_is_not_loss():
    measured = measure(7)
    assert measured.loss == 1 / 104
    assert measured.rate_mbps == pytest.approx(0.9885)
    assert measured.delay_ms == pytest.approx((52 * 5.878 + 51 * 5.745) / 103)
    assert measured.jitter_ms == pytest.approx((52 * 0.512 + 51 * 0.242) / 103)
    assert measured.silent_s == 0


def test_silence_at_the_end_counts_and_the_closing_summary_does_not():
    assert measure(10) == measure(9)
    assert measure(9).silent_s == 1
    assert (measure(9).loss, measure(9).outage_ms) == (105 / 208, 1000)
    assert measure(9).rate_mbps == pytest.approx(0.9885 / 2)


def test_a_stream_heard_briefly_has_a_delay_but_no_loss_or_rate():
    measured = measure(4)
    assert (measured.delay_ms, measured.loss, measured.rate_mbps) == (5.879, None, None)


def test_a_bad_second_and_an_outage_stand_out_from_a_long_run():
    rows = [(0, 20, 10)] * 50 + [(0, 0, 0)] * 2 + [(45, 15, 50)] + [(0, 20, 50)] * 4
    rows += [(0, 20, 10)] * 50
    measured = summarize([Interval(n / 5, (n + 1) / 5, 1, 0, *row) for n, row in enumerate(rows)])
    assert measured.delay_ms < 12
    assert (measured.worst_delay_ms, measured.outage_ms) == pytest.approx((50, 450))


def test_nothing_heard_and_half_a_line_give_no_measurement():
    assert measure(3) is None
    assert summarize(read_intervals(LATE_JOINER[3][:80])) is None


def test_the_rows_from_before_a_late_join_are_not_kept():
    assert read_intervals("".join(LATE_JOINER))[0].start_s == 0.5
