import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from aquiscreen.engines.errors import Cancelled, SolverError
from aquiscreen.engines.progress import silent
from aquiscreen.engines.studies.pool import Failure, run_all, try_all


def test_results_keep_their_order_and_the_backlog_is_bounded():
    started, later_done = [], threading.Event()

    def work(item, progress):
        started.append(item)
        if item == 0:
            assert later_done.wait(20)
        if item == 3:
            later_done.set()
        return item

    with ThreadPoolExecutor(2) as executor:
        for expected, result in enumerate(run_all(work, range(30), executor, silent)):
            assert result == expected
            assert max(started) < expected + 4
    assert len(started) == 30


def test_cancelling_stops_the_runs_that_are_under_way():
    running, stopped = threading.Event(), []

    def endless(item, progress):
        try:
            while True:
                running.set()
                progress(0.5)
                threading.Event().wait(0.01)
        finally:
            stopped.append(item)

    def cancel(fraction):
        if running.is_set():
            raise Cancelled

    with pytest.raises(Cancelled):
        list(run_all(endless, range(1000), None, cancel))
    assert 1 <= len(stopped) <= 8
    assert not any(thread.name.startswith("aquiscreen") for thread in threading.enumerate())


def test_a_failure_stops_all_or_is_handed_back():
    def work(item, progress):
        if item == 1:
            raise SolverError("No solution.")
        return 1 / item

    expected = [Failure("ZeroDivisionError: division by zero"), Failure("No solution."), 0.5]
    assert list(try_all(work, range(3), None, silent)) == expected
    with pytest.raises(SolverError):
        list(run_all(work, [2, 1], None, silent))
