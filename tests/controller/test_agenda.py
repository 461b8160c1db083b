import weakref

import pytest

from qoscast.controller.agenda import Agenda, Timer


def test_a_timer_that_raises_takes_no_other_with_it():
    agenda, ran = Agenda(0), []
    agenda.after(1, lambda: 1 / 0)
    agenda.after(1, lambda: ran.append("second"))
    agenda.now = 1
    with pytest.raises(ZeroDivisionError):
        agenda.run_due_timers()
    agenda.run_due_timers()
    assert ran == ["second"]


def test_a_timer_started_by_another_waits_for_the_next_turn():
    agenda, ran = Agenda(0), []
    agenda.after(0, lambda: agenda.after(0, lambda: ran.append("second")))
    for expected in ([], ["second"]):
        agenda.run_due_timers()
        assert ran == expected


def test_cancelled_timers_do_not_pile_up_until_they_are_due():
    agenda, ran, actions = Agenda(0), [], weakref.WeakSet()
    agenda.after(260, lambda: ran.append("kept"))
    for _ in range(5000):
        actions.add(action := lambda: ran.append("cancelled"))
        timer = Timer(agenda, action)
        timer.start(260)
        timer.cancel()
    assert len(actions) <= 1000
    agenda.now = 260
    while agenda.next_deadline <= agenda.now:
        agenda.run_due_timers()
    assert ran == ["kept"]


def test_long_rough_waits_end_together_and_short_ones_on_time():
    agenda = Agenda(100.0)
    timers = [Timer(agenda, list) for _ in range(3)]
    for timer, seconds in zip(timers, (5.001, 5.009, 0.001), strict=True):
        timer.start_roughly(seconds)
    assert 105.009 <= timers[0].due == timers[1].due < 105.03
    assert timers[2].due == 100.001
