import errno
import os
import signal
import sys

import psutil
import pytest

import bnb
from bnb.runtime.hosts.messages import Bulletin
from bnb.runtime.hosts.top import TopDriver
from bnb.subsolvers.base import Workshop
from bnb.subsolvers.root.worker import RootRunner
from cluster.pools import child, process
from tests.support.pools import calls, interfere
from tests.support.tree_models import fair_split, fair_split_optimum

ITEMS = 19


@pytest.fixture(autouse=True)
def no_process_is_left():
    before = set(psutil.Process().children())
    yield
    assert set(psutil.Process().children()) <= before


def solve(**settings):
    usual = {"backend": "process", "workers": 2, "racing": False, "nodes_per_task": 20}
    return bnb.solve(fair_split(ITEMS), **usual | settings)


def signal_worker(number):
    return lambda pool, worker: os.kill(pool._children[worker].pid, number)


def assert_optimal(result):
    assert (result.status, result.objective) == ("optimal", pytest.approx(fair_split_optimum(ITEMS)))


def test_a_killed_worker_is_replaced(monkeypatch):
    interfere(monkeypatch, "process", 10, signal_worker(signal.SIGKILL))
    result = solve(workers=1)
    assert_optimal(result)
    assert calls(result, "driver.lost_workers") == 1


def test_a_hung_worker_does_not_hold_up_the_solve(monkeypatch):
    interfere(monkeypatch, "process", 10, signal_worker(signal.SIGSTOP))
    only_the_tree = {"heuristics": {"enabled": False}, "search": {"lattice": False, "strong_branching": False}}
    result = solve(worker_timeout=10_000, time_limit=300, **only_the_tree)  # nobody waits for a helper's task
    assert_optimal(result)
    assert calls(result, "driver.raced_tasks") > 0


def test_a_hung_worker_is_given_up(monkeypatch):
    interfere(monkeypatch, "process", 10, signal_worker(signal.SIGSTOP))
    result = solve(workers=1, worker_timeout=1)
    assert_optimal(result)
    assert calls(result, "driver.lost_workers") == 1


def test_deterministic_runs_agree_on_every_backend_and_through_a_death(monkeypatch):
    results = [solve(deterministic=True, backend=backend) for backend in ("process", "auto", "simulated")]
    interfere(monkeypatch, "process", 10, signal_worker(signal.SIGKILL))
    results.append(solve(deterministic=True))
    assert calls(results[-1], "driver.lost_workers") == 1
    assert len({(each.nodes, each.iterations, *each.solution.values()) for each in results}) == 1


def test_the_node_limit_holds_across_workers():
    result = solve(node_limit=700)
    assert (result.status, result.nodes) == ("node_limit", 700)


def test_a_racer_supplies_the_root_if_it_is_first(monkeypatch):
    def stalled(self, workshop):
        while os.getpid() == driver and not workshop.clock.expired():
            os.sched_yield()
        begin(self, workshop)

    driver, begin = os.getpid(), RootRunner.__init__
    monkeypatch.setattr(RootRunner, "__init__", stalled)
    result = solve(workers=3, racing=True, time_limit=120)
    assert_optimal(result)
    assert calls(result, "driver.roots_from_racers") == 1


def test_workers_that_cannot_start_give_an_error(monkeypatch):
    monkeypatch.setattr(process, "can_fork", lambda: False)
    monkeypatch.setattr(child, "BOOTSTRAP", "raise SystemExit(9)")
    with pytest.raises(bnb.SolveAborted, match=r"no worker could be started.*status 9"):
        solve()


def test_auto_goes_on_alone_if_no_process_can_be_made(monkeypatch, caplog):
    def refuse(*_):
        raise OSError(errno.EAGAIN, os.strerror(errno.EAGAIN))

    monkeypatch.setattr(process, "Child", refuse)
    monkeypatch.setattr("bnb.runtime.staffing.SHORTEST_PATIENCE", 0.0)
    monkeypatch.setattr(process.ProcessPool, "patience", lambda _options: 0.0)
    assert_optimal(solve(backend="auto", racing=True))
    assert "going on with one core" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="only a fork inherits the patch")
def test_an_exception_in_a_worker_is_reported_and_survived(monkeypatch, caplog):
    monkeypatch.setattr(process, "can_fork", lambda: True)
    driver, run = os.getpid(), Workshop.run
    monkeypatch.setattr(
        "bnb.subsolvers.base.Workshop.run", lambda *given: run(*given) if os.getpid() == driver else 1 / 0
    )

    assert_optimal(solve(workers=1))
    assert "ZeroDivisionError" in caplog.text


def at_a_hosts_report(monkeypatch, action):
    """Call `action(driver, host)` once, for a host that has reported that it holds nodes."""
    hear, done = TopDriver._hear, []

    def watched(driver, host, bulletin):
        hear(driver, host, bulletin)
        if bulletin.account.count > 3 and not done:
            done.append(action(driver, host))

    monkeypatch.setattr(TopDriver, "_hear", watched)
    return done


def test_a_killed_host_is_replaced_and_its_workers_exit(monkeypatch):
    def kill(driver, host):
        process = psutil.Process(driver.pool.links._children[host].pid)
        workers = process.children()
        process.kill()
        return workers

    done = at_a_hosts_report(monkeypatch, kill)
    result = solve(workers=4, workers_per_host=2, racing=True, nodes_per_task=2, search={"lattice": False})
    assert_optimal(result)
    assert calls(result, "driver.lost_hosts") == 1 and len(done[0]) == 2
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(done[0], 2)[1])


@pytest.mark.slow
def test_a_hung_host_is_given_up(monkeypatch):
    at_a_hosts_report(monkeypatch, lambda driver, host: signal_worker(signal.SIGSTOP)(driver.pool.links, host))
    result = solve(workers=2, workers_per_host=1, worker_timeout=2, nodes_per_task=2, search={"lattice": False})
    assert_optimal(result)
    assert calls(result, "driver.lost_hosts") >= 1


def test_hosts_search_on_while_the_top_driver_is_busy(monkeypatch):
    """As it is while it writes a checkpoint. Here it waits until a host has reported thrice with no answer."""

    def stay_away(driver, host):
        wire, reports = driver.pool.links._children[host].wire, []
        while sum(isinstance(report, Bulletin) and report.nodes > 0 for report in reports) < 3:
            reports += wire.receive(wait=True)
        driver.run.limits.halt("interrupted")

    monkeypatch.setattr("bnb.runtime.hosts.shift.HEARTBEAT_SECONDS", 0.05)
    done = at_a_hosts_report(monkeypatch, stay_away)
    result = bnb.solve(fair_split(44), backend="process", workers=2, workers_per_host=1, racing=False)
    assert result.status == "interrupted" and done


def test_a_batch_runs_on_the_workers_of_hosts():
    models = [fair_split(10, seed) for seed in range(4)]
    results = bnb.solve_many(models, backend="process", workers=2, workers_per_host=1)
    assert [each.objective for each in results] == pytest.approx([fair_split_optimum(10, seed) for seed in range(4)])
