"""Workers for which the tree is too narrow, and the account of the cores' time."""

import itertools
import math

import numpy as np
import pytest

import bnb
from bnb.core.node import BOUND_CHANGE, Node
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.plugins.presolve import Postsolve
from bnb.plugins.toolkit import Toolkit
from bnb.runtime import core_time
from bnb.runtime.crew import Crew
from bnb.runtime.dispatch import Dispatcher
from bnb.runtime.protocol import Done
from bnb.runtime.run import Run
from bnb.runtime.scheduler import MOST_SPARE_DEBT, Phase, Scheduler
from bnb.stores.incumbent import Incumbent
from bnb.stores.shared import Stores
from bnb.subsolvers import base, helper
from bnb.subsolvers.base import Workshop
from bnb.subsolvers.local_search.worker import LocalTask
from bnb.subsolvers.root.first_lp import LpPlan
from bnb.subsolvers.root.state import Root
from bnb.subsolvers.root.worker import RootTask
from bnb.subsolvers.scouts import ScoutTask
from bnb.subsolvers.subsolver import MainSubsolver, Subsolver
from lpcore.clock import Clock
from tests.support.cut_models import extreme_points, general_integers, knapsacks
from tests.support.pools import Letters, calls
from tests.support.random_milps import as_model, branching_milp, highs_optimum
from tests.support.tree_models import fair_split

TOP = Node(-math.inf, -math.inf, b"", b"")


def scout(problem, part=0, parts=1):
    workshop = Workshop(Instance(problem, problem.lp.num_rows), Toolkit(Options(gap=0)), Clock())
    return workshop.run(ScoutTask(node=TOP, part=part, parts=parts, work_budget=10**9))


def test_a_scout_s_bounds_keep_every_better_solution():
    tightened = 0
    for family, seed in itertools.product((knapsacks, general_integers), range(120)):
        problem = family(np.random.default_rng(seed))
        news, points = scout(problem).news, extreme_points(problem)
        points = points[points @ problem.lp.cost + problem.lp.offset < news.cutoff] if len(points) else points
        for key, value in np.frombuffer(news.bounds, BOUND_CHANGE).tolist():
            tightened += len(points) > 0
            assert all(x[key // 2] <= value if key % 2 else x[key // 2] >= value for x in points), (family, seed)
    assert tightened >= 5


def test_scouts_share_the_candidates():
    def measured(*share):
        outcome = scout(problem, *share)
        return outcome.tried, set((outcome.news.pseudocosts["place"] % problem.lp.num_cols).tolist())

    problem = to_problem(fair_split(24))
    (_, whole), (first_count, first), (second_count, second) = measured(), measured(0, 2), measured(1, 2)
    assert first_count and second_count and first.isdisjoint(second) and first | second == whole


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr("bnb.runtime.scheduler.SPARE_YOUTH", 0)
    monkeypatch.setattr(helper, "LEAST_TASK", helper.LEAST_TASK._replace(base=100_000))
    monkeypatch.setattr(helper.Helper, "earns", lambda self, work: 0.0)


def test_spare_workers_scout_and_search_without_changing_the_optimum(eager):
    scouted = helped = 0
    slow_nodes = {"work_seconds": 1e-6}
    for seed in range(12):
        problem = branching_milp(seed)
        settings = {"workers": 6, "backend": "simulated", "simulation": slow_nodes, "cuts": {"enabled": False}}
        result = bnb.solve(as_model(problem), gap=0, seed=seed, **settings)
        ours = np.inf if result.objective is None else result.objective
        assert ours == pytest.approx(highs_optimum(problem), abs=1e-4), seed
        assert not calls(result, "driver.rejected_certificates")
        scouted, helped = scouted + calls(result, "search.scouts"), helped + calls(result, "cores.local_search")
    assert scouted and helped


def test_spare_work_uses_up_a_helper_s_credit_but_leaves_only_a_small_debt():
    class Eager(Subsolver):
        def earns(self, work):
            return work

        def next_task(self, budget):
            return LocalTask(work_budget=10**8) if budget.credit > 0 else None

    class Waiting(MainSubsolver):
        finished = False

        def next_task(self, budget):
            return None

    model, run = fair_split(8), Run.begin(Toolkit(Options(workers=1)))
    problem = to_problem(model)
    stores = Stores(problem, Postsolve.identity(problem.lp.num_cols), Incumbent(model, run.clock, run.statistics))
    scheduler = Scheduler(Phase(Instance(problem, 0), stores, Waiting(), [Eager()]), run, itertools.count())
    scheduler.note_pause(main := LocalTask(work_budget=0), 10**9)
    assert all(scheduler.spare_task(worker) for worker in range(25)) and scheduler.nested_task(base.LOCAL) is None
    scheduler.note_pause(main, int(MOST_SPARE_DEBT) + 1)
    assert scheduler.nested_task(base.LOCAL) is not None


def test_at_the_root_a_helper_s_worker_gets_its_next_task_in_advance_and_a_racer_does_not():
    class Endless(Subsolver):
        def next_task(self, budget):
            return LocalTask(work_budget=1) if budget.spare else None

        def absorb(self, task, outcome):
            return True

    model, run, pool = fair_split(8), Run.begin(Toolkit(Options(workers=3))), Letters()
    problem = to_problem(model)
    stores = Stores(problem, Postsolve.identity(problem.lp.num_cols), Incumbent(model, run.clock, run.statistics))
    run.statistics.add("search.work", found=10**9)
    phase = Phase(Instance(problem, 0), stores, Root(stores, LpPlan(), False, lambda: math.inf), [Endless()])
    dispatcher = Dispatcher(Scheduler(phase, run, itertools.count()), Crew(pool))
    for _ in range(3):
        dispatcher.step(wait=False)
    assert [list(map(type, tasks)) for tasks in pool.sent.values()] == [[RootTask], [LocalTask, LocalTask]]
    pool.inbox = [(1, Done(base.Outcome(pool.sent[1][0].id), 0.0))]
    dispatcher.step(wait=False)
    assert list(map(len, pool.sent.values())) == [1, 3]


def test_the_accounts_add_up_to_the_time_that_the_cores_had(monkeypatch):
    class Ticks:
        """Each reading of the thread's time takes a second of it, and two of the wall's."""

        now = 0.0

        def thread_time(self):
            self.now += 1
            return self.now

        def monotonic(self):
            readings.append(2 * self.now)
            return 2 * self.now

    readings, ticks = [], Ticks()
    monkeypatch.setattr(base, "time", ticks)
    monkeypatch.setattr(core_time, "time", ticks)
    seconds = bnb.solve(fair_split(20), workers=1, node_limit=500).statistics.core_seconds()
    assert sum(seconds.values()) == pytest.approx(readings[-1] - readings[0])
    assert seconds["idle"] == pytest.approx(sum(seconds.values()) / 2, abs=2)
    assert all(seconds[account] > 0 for account in ("presolve", "root", "tree", "driver"))


def test_the_log_names_the_largest_accounts_first(tmp_path):
    statistics = Statistics()
    for name, seconds in {"cores.idle": 1, "cores.local_search": 3, "cores.driver": 0.001, "cuts.mir": 9}.items():
        statistics.add(name, seconds)
    assert statistics.core_shares() == "local search 75%, idle 25%"
    bnb.solve(fair_split(20), workers=2, backend="process", log_file=tmp_path / "log")
    assert "tree" in next(line for line in (tmp_path / "log").read_text().splitlines() if line.startswith("cores: "))
