"""Each reduction, and their interplay, judged by the optimality conditions on the input."""

from dataclasses import replace

import numpy as np
import pytest

from lpcore.clock import Clock
from lpcore.presolve import presolve
from lpcore.program import BasisStatus, LpStatus
from tests.support.peer import peer_solution
from tests.support.reducible import program, reducible_program

INF = np.inf
TOLERANCE = 1e-7


def assert_optimal(lp, solution):
    matrix = lp.matrix.toarray()
    values = np.concatenate([solution.x, matrix @ solution.x])
    duals = np.concatenate([lp.cost - matrix.T @ solution.row_duals, solution.row_duals])
    lower, upper = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
    assert np.all((lower - TOLERANCE <= values) & (values <= upper + TOLERANCE))
    assert np.all((values - lower)[duals > TOLERANCE] <= TOLERANCE)
    assert np.all((upper - values)[duals < -TOLERANCE] <= TOLERANCE)
    if solution.basis is None:
        return
    basic = solution.basis == BasisStatus.BASIC
    assert basic.sum() == lp.num_rows
    assert np.linalg.matrix_rank(np.hstack([matrix, -np.eye(lp.num_rows)])[:, basic]) == lp.num_rows
    assert np.all(np.abs(duals[basic]) <= TOLERANCE)
    resting = np.choose(solution.basis, [values, lower, upper, 0.0])
    assert values == pytest.approx(resting, abs=TOLERANCE)
    assert np.all(duals[(solution.basis == BasisStatus.AT_LOWER) & (lower < upper)] >= -TOLERANCE)
    assert np.all(duals[(solution.basis == BasisStatus.AT_UPPER) & (lower < upper)] <= TOLERANCE)
    assert np.all(np.isinf(lower[solution.basis == BasisStatus.AT_ZERO]))


def check_round_trip(lp):
    truth, presolved = peer_solution(lp), presolve(lp, Clock())
    if presolved.status != "reduced":
        assert truth.status != LpStatus.OPTIMAL
        assert presolved.status != "infeasible" or truth.status != LpStatus.UNBOUNDED
        return presolved
    reduced = peer_solution(presolved.lp)
    assert (reduced.status == LpStatus.OPTIMAL) == (truth.status == LpStatus.OPTIMAL)
    if truth.status == LpStatus.OPTIMAL:
        assert reduced.objective == pytest.approx(truth.objective, abs=1e-6)
        assert_optimal(lp, presolved.postsolve(reduced))
        assert_optimal(lp, presolved.postsolve(replace(reduced, basis=None)))
    return presolved


CORE = np.array([[3.0, 1, 2, 1], [1, 4, 1, 2], [2, 1, 5, 3], [1, 2, 1, 6]])


def beside_core(rows=(), sides=(), columns=(), costs=(), bounds=()):
    """Four rows and columns that no reduction touches, with further columns and then further rows."""
    matrix = np.column_stack([CORE, *columns])
    limits = np.array([(0, 3)] * 4 + list(bounds), dtype=float)
    sides = np.array([(6, INF), (7, INF), (-INF, 19), (8, INF), *sides], dtype=float)
    return program([4, 5, -1, 3, *costs], np.vstack([matrix, *rows]), *sides.T, *limits.T)


REDUCTIONS = {
    "empty row": (beside_core([[0, 0, 0, 0]], [(-1, 1)]), (4, 4)),
    "singleton row": (beside_core([[-2, 0, 0, 0]], [(-INF, -3)]), (4, 4)),
    "redundant row": (beside_core([[1, 1, -1, 0]], [(-3, 6)]), (4, 4)),
    "parallel row": (beside_core([[-6, -2, -4, -2]], [(-INF, -20)]), (4, 4)),
    "fixed column": (beside_core(columns=[[1, -1, 1, 1]], costs=[2], bounds=[(1, 1)]), (4, 4)),
    "forcing row": (
        beside_core([[0, 0, 0, 0, 1, 2]], [(-INF, 0)], [[1, 2, 0, 1], [3, 0, 1, 1]], [-9, -1], [(0, 1)] * 2),
        (4, 4),
    ),
    "dual fixing": (beside_core(columns=[[-1, -1, 2, 0]], costs=[1], bounds=[(0, 5)]), (4, 4)),
    "outrun rows": (
        beside_core([[1, 1, 0, 0, 1], [0, 1, 1, 0, 2]], [(9, INF)] * 2, [[0, 0, 0, 0]], [0], [(0, INF)]),
        (4, 4),
    ),
    "doubleton equation": (beside_core([[2, 0, 0, 0, 1]], [(4, 4)], [[1, 0, 1, -1]], [-7], [(1, 2)]), (4, 4)),
    "free singleton": (beside_core([[1, 1, 1, 0, 2]], [(20, INF)], [[0, 0, 0, 0]], [1], [(0, INF)]), (4, 4)),
    "slack": (beside_core([[1, 1, 1, 0, 2]], [(5, 5)], [[0, 0, 0, 0]], [1], [(0, 1)]), (5, 4)),
    "aggregation": (beside_core([[1, 1, 1, 0, -9]], [(0, 0)], [[1, 0, 2, -1]], [1], [(0, 1)]), (4, 4)),
    "merged columns": (beside_core(columns=[-2 * CORE[:, 0]], costs=[-8], bounds=[(0, 1)]), (4, 4)),
    "dominated parallel column": (beside_core(columns=[CORE[:, 1]], costs=[4], bounds=[(0, INF)]), (4, 4)),
}


@pytest.mark.parametrize("name", REDUCTIONS)
def test_each_reduction_happens_and_is_undone(name):
    lp, (rows, cols) = REDUCTIONS[name]
    assert peer_solution(lp).status == LpStatus.OPTIMAL
    reduced = check_round_trip(lp).lp
    assert reduced.num_rows <= rows and reduced.num_cols <= cols


def test_an_irreducible_program_is_returned_as_it_is():
    lp = beside_core()
    assert presolve(lp).lp is lp


@pytest.mark.slow
def test_random_programs_round_trip():
    for seed in range(1500):
        check_round_trip(reducible_program(seed))


def test_crossed_bounds_are_infeasible():
    assert presolve(program([1], [[1]], 0, 5, 2, 1)).status == "infeasible"
    assert presolve(program([1], [[1]], 5, 0, 0, 9)).status == "infeasible"


def test_a_diverging_dual_bound_does_not_hide_unboundedness():
    lp = program([-1, 0], [[-2, 1], [1, -1]], -INF, [1, 1], 0, INF)
    assert check_round_trip(lp).lp.num_cols > 0


def test_an_expired_clock_leaves_a_valid_reduction():
    lp = REDUCTIONS["doubleton equation"][0]
    presolved = presolve(lp, Clock(0.0))
    assert presolved.lp.num_rows == lp.num_rows
    assert_optimal(lp, presolved.postsolve(peer_solution(presolved.lp)))
