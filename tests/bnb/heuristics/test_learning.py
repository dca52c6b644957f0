"""The learning search by itself: its optima, its proofs and its clauses, against enumeration and HiGHS."""

import itertools

import numpy as np
import pytest

from bnb.core.node import tightened
from bnb.core.reformulate import to_problem
from bnb.engine.learning.search import LearningSearch
from bnb.engine.solutions import Solutions
from lpcore.clock import Clock
from tests.support.cut_models import INF, make_problem
from tests.support.enumeration import exact_optimum
from tests.support.random_milps import branching_milp, enumerated_optimum, highs_optimum
from tests.support.switched_models import big_m_model, switched_model
from tests.support.tiny_milps import feasible_points, tiny_milp


def begun(problem, seed=0):
    """Every third seed mends from a random point, and every third is held to one."""
    lp, rng = problem.lp, np.random.default_rng(seed)
    search = LearningSearch(problem, Solutions(problem, lp.num_rows, 0.0, Clock()), Clock(), seed)
    point = np.clip(rng.integers(-2, 3, lp.num_cols).astype(float), lp.col_lower, lp.col_upper)
    if seed % 3 == 1:
        search.guide_by_mending(point, rng.random(lp.num_cols))
    elif seed % 3 == 2:
        search.guide(point, True, rng.random(lp.num_cols))
    return search


def finished(search, work=30_000_000):
    while search.run(work - search.work):
        pass
    return search


def proves(problem, seed, optimum, clause_work=None):
    search = begun(problem, seed)
    search.analysis.most_work = clause_work or search.analysis.most_work
    finished(search)
    value, is_proved = search.solutions.value, search.is_exhausted and search.is_exact
    assert value >= optimum - 1e-4, seed
    assert not is_proved or value == pytest.approx(optimum, abs=1e-4, rel=1e-8), seed
    return is_proved


def test_tiny_models_agree_with_enumeration():
    problems = list(map(tiny_milp, range(900)))
    assert sum(proves(problem, seed, enumerated_optimum(problem)) for seed, problem in enumerate(problems)) > 850


def test_models_with_many_conflicts_agree_with_the_peer():
    problems = list(map(branching_milp, range(60)))
    assert sum(proves(problem, seed, highs_optimum(problem)) for seed, problem in enumerate(problems)) > 45


def test_an_analysis_that_is_given_up_still_learns_the_truth():
    problems = list(map(branching_milp, range(40)))
    assert sum(proves(problem, seed, highs_optimum(problem), 60) for seed, problem in enumerate(problems)) > 20


@pytest.mark.parametrize("family", [big_m_model, switched_model])
def test_indicators_and_sets_agree_with_exact_arithmetic(family):
    proved = 0
    for seed in range(120):
        status, value = exact_optimum(model := family(seed))
        if status != "unbounded":
            optimum = INF if value is None else float(-value if model.maximize else value)
            proved += proves(to_problem(model), seed, optimum)
    assert proved > 80


def pigeons(count, holes):
    pigeon, hole = np.divmod(np.arange(count * holes), holes)
    rows = [pigeon == k for k in range(count)] + [hole == k for k in range(holes)]
    sides = [1] * count + [-INF] * holes, [INF] * count + [1] * holes
    return make_problem(0 * hole, rows, *sides, 0 * hole, 0 * hole + 1, hole >= 0)


def test_a_long_refutation_survives_restarts_and_cleaning():
    search = finished(begun(pigeons(9, 8)), 10**11)
    assert search.is_exhausted and search.is_exact and search.solutions.best is None
    assert search.conflicts > 5000


def test_columns_that_push_each_other_upwards_do_not_outrun_the_budget():
    problem = make_problem([1, 1], [[1, -1], [-1, 1]], [1, 1], [INF, INF], [0, 0], [INF, INF], [True, True])
    search = finished(begun(problem), 10**6)
    assert search.work < 2 * 10**6 and search.solutions.best is None


def planted_clauses(seed, size=230):
    """Random clauses of three literals, near the threshold of satisfiability, that a hidden point meets."""
    rng = np.random.default_rng(seed)
    hidden, rows = rng.integers(2, size=size), []
    while len(rows) < 4.3 * size:
        row = np.zeros(size)
        row[rng.choice(size, 3, replace=False)] = rng.choice([-1, 1], 3)
        if 0 < row @ hidden + (row < 0).sum() < 3:
            rows.append(row)
    lower = [1 - (row < 0).sum() for row in rows]
    return make_problem(0 * hidden, rows, lower, [INF] * len(rows), 0 * hidden, 0 * hidden + 1, hidden >= 0)


def test_no_hidden_solution_is_lost_to_cleaning():
    searches = [finished(begun(planted_clauses(seed), 3 * seed), 10**10) for seed in range(9)]
    assert all(search.solutions.best is not None for search in searches)
    assert max(search.conflicts for search in searches) > 2000


def test_shared_clauses_remove_no_better_solution_and_a_second_search_can_adopt_them():
    shared = 0
    for seed in range(1, 1500, 2):
        problem = tiny_milp(seed)
        search, points = begun(problem, seed), feasible_points(problem)
        search.run(10**7)
        conflicts, values = search.new_conflicts(), points @ problem.lp.cost + problem.lp.offset
        everything = np.full(problem.lp.num_cols, INF)
        for conflict, point in itertools.product(conflicts, points):
            lower, upper = tightened(-everything, everything, conflict)
            assert ((point < lower - 1e-6) | (point > upper + 1e-6)).any(), seed
        if conflicts:
            second, shared = begun(problem), shared + 1
            second.adopt(conflicts)
            assert finished(second).solutions.value == pytest.approx(values.min(initial=INF), abs=1e-4), seed
    assert shared >= 5
