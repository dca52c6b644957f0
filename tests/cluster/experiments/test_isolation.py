import os
import signal
import threading
import time

import psutil
import pytest

from cluster.experiments.launcher import supervise
from cluster.experiments.messages import Answer, Request
from cluster.experiments.meter import Forecast
from cluster.experiments.schedule import side_by_side
from tests.support.experiments import KNAPSACK, planned


@pytest.fixture
def lifeline():
    ends = os.pipe()
    yield ends
    for end in ends:
        os.close(end)


def supervised(solver, lifeline, patience=60.0):
    return supervise(solver, Request("run", "bnb", "", "", {}, {}, 1, patience), lifeline[0])


def test_a_crash_keeps_its_log(lifeline):
    def crash(request):
        os.write(2, b"last words\n")
        os.kill(os.getpid(), signal.SIGKILL)

    result = supervised(crash, lifeline)
    assert (result.status, result.log) == ("crashed", "last words\n")
    assert "signal 9" in result.message


def test_an_exception_is_an_error(lifeline):
    result = supervised(lambda request: 1 / 0, lifeline)
    assert (result.status, result.message) == ("error", "ZeroDivisionError: division by zero")


def test_a_hung_run_is_killed_with_its_workers(lifeline):
    def hang(request):
        if worker := os.fork():
            os.write(1, str(worker).encode())
        time.sleep(600)

    result = supervised(hang, lifeline, patience=1.0)
    assert result.status == "hung"
    deadline = time.monotonic() + 30
    with pytest.raises(psutil.NoSuchProcess):
        while time.monotonic() < deadline:
            if psutil.Process(int(result.log)).status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(int(result.log))
            time.sleep(0.01)


def test_a_run_ends_with_its_experiment(lifeline):
    os.write(lifeline[1], b".")
    assert supervised(lambda request: time.sleep(600), lifeline) is None


def test_peak_memory_is_of_the_one_run(lifeline):
    def holding(megabytes):
        return supervised(lambda request: Answer(status="optimal", nodes=len(b"x" * megabytes * 10**6)), lifeline)

    large, small = holding(200), holding(0)
    assert large.peak_memory_mb - small.peak_memory_mb == pytest.approx(200, abs=20)


def test_runs_fill_the_cores_and_never_exceed_them(tmp_path):
    runs = planned(tmp_path, f"seeds = [0, 1, 2]\n[grid]\nworkers = [1, 3, 2, 9]\n{KNAPSACK}").runs
    running, seen, lock = set(), [], threading.Lock()
    first_two = threading.Barrier(2, timeout=60)

    def attempt(run):
        with lock:
            running.add(run)
            seen.append([other.setting.cores for other in running])
        if run in runs[:2]:
            first_two.wait()
        time.sleep(0.005)
        with lock:
            running.remove(run)
        return run.id

    assert dict(side_by_side(runs, 4, attempt)) == {run: run.id for run in runs}
    assert all(sum(widths) <= 4 or widths == [9] for widths in seen)


def test_wide_runs_are_not_put_off_to_the_end(tmp_path):
    runs = planned(tmp_path, f"seeds = {list(range(40))}\n[grid]\nworkers = [1, 2]\n{KNAPSACK}").runs
    order = [run for run, _ in side_by_side(runs, 2, lambda run: None)]
    assert order.index(runs[1]) < 10


def test_the_time_left_follows_each_model(tmp_path):
    runs = planned(tmp_path, f"seeds = [0, 1]\n{KNAPSACK}seeds = [0, 1, 2]").runs
    forecast = Forecast(runs, cores=2)
    assert forecast.seconds_left() is None
    for run, seconds in zip(runs, (2, 10), strict=False):
        forecast.learn(run, seconds)
        forecast.strike(run)
    assert forecast.seconds_left() == (2 + 10 + 2 * 6) / 2
