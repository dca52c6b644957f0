"""No step runs far past its budget of work, within which it asks the clock. `benchmarks/shapes.py` has the times."""

import pytest

import bnb
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.engine.learning.search import LearningSearch
from bnb.engine.solutions import Solutions
from bnb.plugins.presolve import presolve
from bnb.plugins.presolve.schedule import Schedule
from bnb.plugins.toolkit import Toolkit
from bnb.subsolvers.preparation import Preparation
from bnb.subsolvers.root.stage import RootStage
from lpcore.clock import Clock
from tests.support.awkward_shapes import SHAPES, shaped

SIZE = 20_000


@pytest.mark.parametrize("shape", SHAPES)
def test_presolve_keeps_to_its_budgets(shape, monkeypatch):
    apply, overruns = Schedule._apply, {}

    def watched(schedule, name, reduction):
        ran = apply(schedule, name, reduction)
        overruns[name] = -schedule.budgets.get(name, 0)
        return ran

    monkeypatch.setattr(Schedule, "_apply", watched)
    presolve(to_problem(shaped(shape, SIZE).checked()), bnb.Options(), Clock(), Statistics())
    assert max(overruns.values()) < 30 * SIZE, overruns


def test_one_choice_among_very_many_is_solved():
    model = shaped("one_choice", 10 * SIZE)
    price = model.matrix.toarray()[1]
    assert bnb.solve(model, gap=0, workers=1).objective == pytest.approx(model.cost[price <= 500].min())


def test_one_clause_over_long_rows_takes_bounded_work():
    problem = to_problem(shaped("dense_rows", 5 * SIZE).checked())
    search = LearningSearch(problem, Solutions(problem, problem.lp.num_rows, 0.0, Clock()), Clock(), 0)
    search.analysis.most_work = budget = 2_000_000
    for _ in range(60):
        before = search.work
        search.run(budget)
        assert search.work - before < 5 * budget
    assert search.conflicts > 0


def test_one_lp_cannot_take_a_dive_far_past_its_budget():
    toolkit, clock, budget = Toolkit(bnb.Options()), Clock(), 50_000
    preparation = Preparation(to_problem(shaped("dense_graph", SIZE).checked()), toolkit, clock, Statistics())
    preparation.presolve()
    stage = RootStage(preparation.instance(), toolkit, clock)
    stage.node.solve()
    (dive,) = (each for each in stage.heuristics.records if each.spec.name == "dive_largest")
    before = stage.context.work
    dive.run(budget)
    assert stage.context.work - before < 15 * budget
