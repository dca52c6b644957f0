"""Helpers get their share even while every worker is in a long task of the tree."""

import itertools
import math

import pytest

from bnb.core.node import Node
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.reformulate import to_problem
from bnb.plugins.presolve import Postsolve
from bnb.plugins.toolkit import Toolkit
from bnb.runtime.crew import Crew
from bnb.runtime.dispatch import LONG_TASK, Dispatcher
from bnb.runtime.protocol import Done, Load, Progress
from bnb.runtime.run import Run
from bnb.runtime.scheduler import Phase, Scheduler
from bnb.stores.incumbent import Incumbent
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Outcome
from bnb.subsolvers.local_search.worker import LocalTask
from bnb.subsolvers.subsolver import MainSubsolver, Subsolver
from bnb.subsolvers.tree.worker import TreeTask
from cluster.pools.station import Station
from tests.support.pools import Letters
from tests.support.tree_models import fair_split

TOP = Node(-math.inf, -math.inf, b"", b"")


class EndlessTree(MainSubsolver):
    finished = False

    def next_task(self, budget):
        return TreeTask(node=TOP, work_budget=1)

    def absorb(self, task, outcome):
        return True


class EqualPartner(Subsolver):
    earned = absorbed = 0

    def earns(self, work):
        self.earned += work
        return work

    def next_task(self, budget):
        return LocalTask(work_budget=1000) if budget.credit > 0 else None

    def absorb(self, task, outcome):
        self.absorbed += 1
        return True


@pytest.fixture
def stalled():
    """Two workers, each far into a task of the tree."""
    model, run, pool, partner = fair_split(8), Run.begin(Toolkit(Options(workers=2))), Letters(), EqualPartner()
    problem = to_problem(model)
    stores = Stores(problem, Postsolve.identity(problem.lp.num_cols), Incumbent(model, run.clock, run.statistics))
    phase = Phase(Instance(problem, 0), stores, EndlessTree(), [partner])
    dispatcher = Dispatcher(Scheduler(phase, run, itertools.count()), Crew(pool))
    dispatcher.step(wait=False)
    pool.time, pool.inbox = 0.9 * LONG_TASK, [(w, Progress(tasks[0].id, 10**8)) for w, tasks in pool.sent.items()] * 2
    dispatcher.step(wait=False)
    assert kinds(pool) == [[TreeTask], [TreeTask]]
    pool.time = 1.0
    dispatcher.step(wait=False)
    return dispatcher, pool, partner


def kinds(pool):
    return [list(map(type, tasks)) for tasks in pool.sent.values()]


def test_long_tasks_earn_for_the_helpers_and_pause_for_them(stalled):
    dispatcher, pool, partner = stalled
    assert partner.earned == 2e8
    assert kinds(pool) == [[TreeTask, LocalTask]] * 2
    assert pool.sent[0][1].nested
    pool.inbox = [(0, Done(Outcome(pool.sent[0][1].id), 0.1, nested=True))] * 2
    for _ in range(2):
        dispatcher.step(wait=False)
    assert partner.absorbed == 1
    assert kinds(pool) == [[TreeTask, LocalTask, LocalTask], [TreeTask, LocalTask]]


def test_work_is_not_credited_twice(stalled):
    dispatcher, pool, partner = stalled
    pool.inbox = [(0, Done(Outcome(pool.sent[0][0].id, work=150_000_000), 1.5))]
    dispatcher.step(wait=False)
    assert partner.earned == 2.5e8


def test_a_nested_task_that_ran_afterwards_reveals_a_lost_outcome(stalled):
    dispatcher, pool, partner = stalled
    pool.discard = (discarded := []).append
    pool.inbox = [(1, Done(Outcome(pool.sent[1][1].id), 0.1))]
    dispatcher.step(wait=False)
    assert (discarded, partner.absorbed) == ([1], 0)


@pytest.mark.parametrize(
    ("nested", "fresh", "order"), [(True, False, [2, 1]), (False, False, [1, 2]), (True, True, [1, 2])]
)
def test_a_worker_runs_a_nested_task_in_the_middle_of_its_own(nested, fresh, order, monkeypatch):
    monkeypatch.setattr("cluster.pools.station.PROGRESS_WORK", 10_000_000)
    problem = to_problem(fair_split(24))
    orders = [
        Load(Instance(problem, problem.lp.num_rows), Toolkit(Options())),
        TreeTask(node=TOP, work_budget=50_000_000, id=1, fresh=fresh),
        LocalTask(work_budget=100_000, id=2, nested=nested),
    ]
    reports = []

    class Script:
        send = staticmethod(reports.append)

        def receive(self, wait):
            if wait and not orders:
                raise ConnectionError
            return [orders.pop(0) for _ in list(orders)]

    with pytest.raises(ConnectionError):
        Station(0, Script()).run()
    done = [report for report in reports if isinstance(report, Done)]
    assert [each.outcome.task_id for each in done] == order
    assert [each.nested for each in done] == [order[0] == 2, False]
    told = [report.work for report in reports if isinstance(report, Progress)]
    assert (told == []) if fresh else (told[-1] > 2e7)
    assert all(0 < work <= done[order.index(1)].outcome.work for work in told)
