"""The local searches against every extreme point of small models."""

import dataclasses
import itertools

import numpy as np
import pytest

from bnb.plugins.heuristics.one_opt import OneOpt
from bnb.plugins.heuristics.shifting import Shifting
from bnb.plugins.heuristics.walk import Walk
from lpcore.clock import Clock
from lpcore.solve import solve_program
from tests.support import cut_models
from tests.support.cut_models import INF, extreme_points, make_problem

PURE = [cut_models.knapsacks, cut_models.conflicts]
MIXED = [cut_models.general_integers, cut_models.fixed_charge, cut_models.lot_sizing, cut_models.facilities]
WORK = 1_000_000


def models(family):
    for seed in range(25):
        problem = family(np.random.default_rng(seed))
        yield dataclasses.replace(problem, lp=dataclasses.replace(problem.lp, offset=7.0)), extreme_points(problem)


def is_solution(problem, x):
    lp = problem.lp
    activity = lp.matrix @ x
    rows = (activity >= lp.row_lower - 1e-6).all() and (activity <= lp.row_upper + 1e-6).all()
    return rows and ((x >= lp.col_lower) & (x <= lp.col_upper)).all() and (x[problem.integer] % 1 == 0).all()


def jump(problem, start=None, cutoff=INF, work=WORK, clock=None, chains=False):
    lp = problem.lp
    return Walk(problem, lp.col_lower, lp.col_upper, start, clock or Clock(), 0, chains).run(cutoff, work, work // 4)


@pytest.mark.parametrize("chains", [False, True])
@pytest.mark.parametrize("family", PURE + MIXED)
def test_jump_finds_solutions_and_nothing_else(family, chains):
    feasible = found = optimal = 0
    for problem, points in models(family):
        x = jump(problem, chains=chains)
        feasible += len(points) > 0
        if x is not None:
            assert is_solution(problem, x)
            found += 1
            optimal += problem.lp.cost @ x <= (points @ problem.lp.cost).min() + 1e-6
    assert found >= 0.8 * feasible
    assert family in MIXED or optimal >= (0.6 if chains else 0.9) * feasible


@pytest.mark.parametrize("family", PURE)
def test_jump_beats_the_cutoff_or_returns_nothing(family):
    improved = 0
    for problem, points in models(family):
        values = points @ problem.lp.cost + 7.0
        assert jump(problem, points[values.argmin()], values.min()) is None
        if (x := jump(problem, points[values.argmax()], values.max())) is not None:
            assert is_solution(problem, x)
            assert problem.lp.cost @ x + 7.0 < values.max()
            improved += 1
    assert improved >= 20


def test_jump_places_queens():
    size = 12
    file, rank = np.divmod(np.arange(size * size), size)
    lines = [file == k for k in range(size)] + [rank == k for k in range(size)]
    diagonals = [side == k for side in (file + rank, file - rank + size - 1) for k in range(2 * size - 1)]
    sides = [1] * len(lines) + [-INF] * len(diagonals), [1] * len(lines + diagonals)
    problem = make_problem(0 * file, lines + diagonals, *sides, 0 * file, 0 * file + 1, file >= 0)
    assert is_solution(problem, jump(problem, work=20 * WORK))


def test_jump_keeps_to_given_bounds_its_budget_and_the_clock():
    problem = make_problem([1, 2], [[2, 2]], [4], [4], [0, 0], [9, 9], [True, True])

    def walk(lower, upper):
        return Walk(problem, np.array(lower), np.array(upper), None, Clock(), 0)

    assert walk([0.0, 0.0], [1.0, 9.0]).run(INF, WORK, WORK).tolist() == [1, 1]
    hopeless = walk([3.0, 0.0], [9.0, 9.0])
    assert hopeless.run(INF, WORK, WORK) is None
    assert WORK <= hopeless.take_work() <= 1.1 * WORK
    odd = make_problem([1, 2], [[2, 2]], [3], [3], [0, 0], [9, 9], [True, True])
    assert jump(odd, work=10**18, clock=Clock(0.01)) is None
    with pytest.raises(ValueError, match="each column"):
        jump(problem, start=np.zeros(3))


def test_an_unbounded_objective_gives_a_finite_solution():
    problem = make_problem([-1, -1], [[1, -1]], [0], [INF], [-INF, -INF], [INF, INF], [True, False])
    x = jump(problem)
    assert np.isfinite(x).all()
    assert is_solution(problem, x)


@pytest.mark.parametrize("family", PURE + MIXED)
def test_shifting_rounds_the_relaxation(family):
    feasible = found = 0
    for problem, points in models(family):
        if len(points):
            feasible += 1
            lp = problem.lp
            x = Shifting(problem, Clock(), 0).run(lp.col_lower, lp.col_upper, solve_program(lp).x, WORK)
            assert x is None or is_solution(problem, x)
            found += x is not None
    assert found >= 0.8 * feasible


def test_shifting_uses_slack_the_cheaper_way_without_any_repair():
    problem = make_problem([-1, 1, 1], [[1, 1, 0], [0, 0, 1]], [-INF, 0.5], [2, INF], [0] * 3, [1] * 3, [True] * 3)
    assert Shifting(problem, Clock(), 0).run(np.zeros(3), np.ones(3), np.full(3, 0.5), 0).tolist() == [1, 0, 1]


@pytest.mark.parametrize("family", PURE + MIXED)
def test_one_opt_leaves_no_better_neighbour(family):
    for problem, points in models(family):
        lp = problem.lp
        for start in itertools.islice(points, 0, None, len(points) // 4 + 1):
            start = np.clip(start, lp.col_lower, lp.col_upper)
            x = OneOpt(problem, Clock(), 0).run(lp.col_lower, lp.col_upper, start, WORK)
            if x is None:
                x = start
            else:
                assert is_solution(problem, x)
                assert lp.cost @ x < lp.cost @ start
            neighbours = points[(np.abs(points - x) > 1e-9).sum(axis=1) <= (2 if family in PURE else 1)]
            assert (neighbours @ lp.cost >= lp.cost @ x - 1e-3).all()
