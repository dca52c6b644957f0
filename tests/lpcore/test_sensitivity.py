"""Ranging against solving again."""

from dataclasses import replace

import numpy as np
import pytest

from lpcore.program import LpSolution, LpStatus
from lpcore.sensitivity import analyse
from lpcore.solve import solve_program
from tests.support.peer import peer_solution
from tests.support.reducible import program, reducible_program

FAR = 50.0


def nondegenerate_program(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(6, 8)) * 10 ** rng.uniform(-1, 1, (6, 1))
    activity = matrix @ rng.uniform(0.5, 1.5, 8)
    lower = activity - np.array([0, np.inf, np.inf, 1, 1, 1]) * rng.uniform(0.5, 2, 6)
    upper = activity + np.array([0, 1, 1, np.inf, 1, 1]) * rng.uniform(0.5, 2, 6)
    return program(rng.normal(size=8), matrix, lower, upper, 0, rng.uniform(2, 4, 8))


def with_cost(lp, column, value):
    return replace(lp, cost=np.where(np.arange(lp.num_cols) == column, value, lp.cost))


def with_side(lp, row, side, value):
    chosen = np.arange(lp.num_rows) == row
    lower, upper = (np.where(chosen & (sides == side), value, sides) for sides in (lp.row_lower, lp.row_upper))
    return replace(lp, row_lower=lower, row_upper=upper)


def changes(lp):
    """For each end of each range: the move to it, its direction, and whether the objective is linear up to a move."""
    solution = solve_program(lp)
    report = analyse(lp, solution)

    def is_linear(changed, predicted):
        objective = peer_solution(changed).objective
        return objective is not None and abs(objective - solution.objective - predicted) < 1e-8

    for end, direction in enumerate((-1, 1)):
        for j, (cost, rate) in enumerate(zip(lp.cost, solution.x, strict=True)):
            move = report.cost_ranges[j, end] - cost
            yield move, direction, lambda t, j=j, cost=cost, rate=rate: is_linear(with_cost(lp, j, cost + t), t * rate)
        for i in np.flatnonzero(np.isfinite(report.sides)):
            side, rate = report.sides[i], report.row_duals[i]
            move = report.side_ranges[i, end] - side
            yield move, direction, lambda t, i=i, s=side, rate=rate: is_linear(with_side(lp, i, s, s + t), t * rate)


@pytest.mark.parametrize("seed", range(8))
def test_the_objective_is_linear_up_to_each_end_and_no_further(seed):
    for move, direction, is_linear in changes(nondegenerate_program(seed)):
        assert move * direction >= 0
        assert is_linear(np.clip(0.999999 * move, -FAR, FAR))
        assert abs(move) > FAR or not is_linear(move + 0.05 * direction)


def test_ranges_of_degenerate_programs_are_safe():
    programs = [lp for lp in map(reducible_program, range(40)) if peer_solution(lp).status == LpStatus.OPTIMAL]
    assert len(programs) > 20
    for lp in programs:
        for move, direction, is_linear in changes(lp):
            assert move * direction >= -1e-9
            assert is_linear(np.clip(move, -FAR, FAR))


def test_needs_an_optimal_solution():
    with pytest.raises(ValueError, match="infeasible"):
        analyse(nondegenerate_program(0), LpSolution(LpStatus.INFEASIBLE))
