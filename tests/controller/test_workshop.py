import threading

from qoscast.controller import workshop
from qoscast.controller.commands import Compute
from qoscast.controller.framework import hub
from qoscast.controller.workshop import Workshop


def until(condition):
    with hub.Timeout(60):
        while not condition():
            hub.sleep(0.001)


def test_slow_work_takes_few_threads_and_holds_up_no_other_kind():
    done, running, may_end = [], [], threading.Event()

    def slow():
        running.append(threading.current_thread())
        may_end.wait(60)
        return "slow"

    shop = Workshop(lambda event: done.append(event.finish))
    shop.take([Compute("exact", slow)] * 10 + [Compute("spt", lambda: "quick")])
    until(lambda: done and len(running) >= 2)
    assert (done, len(running)) == (["quick"], 2)
    assert threading.current_thread() not in running
    may_end.set()
    until(lambda: len(done) == 11)


def test_work_that_has_been_quick_is_done_on_the_spot(monkeypatch):
    monkeypatch.setattr(workshop, "_QUICK_S", 60)
    threads = []
    shop = Workshop(lambda event: threads.append(event.finish))
    shop.take([Compute("spt", threading.current_thread)])
    until(lambda: threads)
    shop.take([Compute("spt", threading.current_thread)])
    assert [thread is threading.current_thread() for thread in threads] == [False, True]


def test_quick_work_past_the_end_of_a_turn_waits_for_the_event_loop(monkeypatch):
    monkeypatch.setattr(workshop, "_QUICK_S", 60)
    done = []
    shop = Workshop(done.append)
    shop.take([Compute("spt", list)])
    until(lambda: done)
    monkeypatch.setattr(workshop, "_TURN_S", -1)
    shop.take([Compute("spt", list)] * 5)
    assert len(done) == 1
    until(lambda: len(done) == 6)
