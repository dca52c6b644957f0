"""Probing by spare workers beside the root."""

import itertools
import math

import numpy as np
import pytest

from bnb.core.config import make_options
from bnb.core.node import BOUND_CHANGE
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.engine.debugging import holds
from bnb.errors import SolveError
from bnb.plugins.presolve import Postsolve
from bnb.plugins.toolkit import Toolkit
from bnb.stores.delta import Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Workshop
from bnb.subsolvers.helpers import Helpers
from bnb.subsolvers.probing import Probing, ProbingOutcome, ProbingTask
from lpcore.clock import Clock
from tests.support import cut_models as models
from tests.support.cut_models import INF, extreme_points, make_problem
from tests.support.tree_models import fair_split

FAMILIES = models.knapsacks, models.general_integers, models.conflicts, models.fixed_charge, models.one_machine


def probe(problem, cutoff=math.inf, known=None):
    workshop = Workshop(Instance(problem, problem.lp.num_rows, known=known), Toolkit(Options(gap=0)), Clock())
    columns = np.flatnonzero(problem.integer).astype(np.int32)
    return workshop.run(ProbingTask(id=0, columns=columns, work_budget=10**9, news=Delta(cutoff=cutoff))).news


def test_it_keeps_every_solution_below_the_cutoff():
    tightened = closed = 0
    for family, seed in itertools.product(FAMILIES, range(30)):
        points = extreme_points(problem := family(np.random.default_rng(seed)))
        if len(points):
            values = points @ problem.lp.cost
            cutoff = values.min() + (seed % 3 - 0.5) * 0.1 * (np.ptp(values) + 1)
            news, better = probe(problem, cutoff), points[values < cutoff]
            for x in better:
                assert holds(news.bounds, x) and not any(holds(each, x) for each in news.conflicts), (family, seed)
            assert not (news.exhausted and len(better))
            tightened, closed = tightened + bool(news.bounds and len(better)), closed + news.exhausted
    assert tightened > 20 and closed > 10


def test_a_bound_that_both_values_imply_holds_everywhere():
    problem = make_problem([0, 0], [[3, 1], [-2, 1]], [3, 0], [INF, INF], [0, 0], [1, 9], [True, True])
    assert np.frombuffer(probe(problem).bounds, BOUND_CHANGE).tolist() == [(2, 2.0)]


def test_a_value_may_fail_only_under_the_cutoff():
    problem = make_problem([0, 1, 1], [[1, -1, 0], [1, 0, -1]], [-INF] * 2, [0, 0], [0] * 3, [1] * 3, [True] * 3)
    assert not probe(problem).bounds
    assert np.frombuffer(probe(problem, 1.5).bounds, BOUND_CHANGE).tolist() == [(1, 0.0)]
    with pytest.raises(SolveError, match="probing removes the known optimum"):
        probe(problem, 1.5, known=np.array([1.0, 0, 0]))


def test_workers_share_a_pass_and_only_news_starts_another():
    model, helper = fair_split(12), Probing(Toolkit(Options()))
    problem, spare = to_problem(model), Budget(worker=0, workers=3, spare=True)
    stores = Stores(problem, Postsolve.identity(problem.lp.num_cols), Incumbent(model, Clock(), Statistics()))
    assert not helper.begin(Instance(problem, 0), stores, at_root=False)
    assert helper.begin(Instance(problem, 0), stores, at_root=True) and helper.next_task(Budget(credit=1e12)) is None
    lost, tried = helper.next_task(spare), []
    other = helper.next_task(spare)
    assert set(lost.columns).isdisjoint(other.columns)
    helper.take_back(lost)
    helper.take_back(other)
    while (task := helper.next_task(spare)) is not None:
        tried.append(task.columns[0])
        helper.absorb(task, ProbingOutcome(task.id, passed=1))
    assert sorted(tried) == np.flatnonzero(problem.integer).tolist()
    stores.publish(Delta(bounds=np.array([(2 * tried[0], 1.0)], BOUND_CHANGE).tobytes()))
    assert tried[0] not in helper.next_task(spare).columns


@pytest.mark.parametrize(
    ("settings", "runs"),
    [({}, True), ({"workers": 1}, False), ({"search.probing": False}, False), ({"search.propagation": False}, False)],
)
def test_it_is_among_the_root_s_helpers_unless_switched_off(settings, runs):
    model = fair_split(12)
    problem, helpers = to_problem(model), Helpers(Toolkit(make_options(settings)))
    stores = Stores(problem, Postsolve.identity(problem.lp.num_cols), Incumbent(model, Clock(), Statistics()))
    chosen = helpers.for_phase(Instance(problem, problem.lp.num_rows), stores, at_root=True)
    assert any(isinstance(helper, Probing) for helper in chosen) == runs
