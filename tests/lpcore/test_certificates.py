import numpy as np
import pytest
from scipy import sparse

from lpcore import certificates
from lpcore.program import LinearProgram, LpSolution, LpStatus

INF = np.inf


def program(cost, matrix, rows, cols, offset=0.0):
    sides = [np.array(side, dtype=float) for bounds in (rows, cols) for side in zip(*bounds, strict=True)]
    return LinearProgram(np.array(cost, dtype=float), sparse.csc_array(np.array(matrix, dtype=float)), *sides, offset)


# Optimal at (2, 6) with value -36 + 5, proved by the duals (-1.5, -1).
WYNDOR = program([-3, -5], [[0, 2], [3, 2]], [(-INF, 12), (-INF, 18)], [(0, 4), (0, INF)], offset=5.0)
DUALS = np.array([-1.5, -1.0])


def test_dual_bound_includes_the_offset_and_takes_node_bounds():
    assert certificates.dual_bound(WYNDOR, DUALS) == -31.0
    assert certificates.dual_bound(WYNDOR, np.zeros(2)) == -INF
    assert certificates.dual_bound(WYNDOR, np.zeros(2), np.zeros(2), np.array([1.0, 2.0])) == -8.0


@pytest.mark.parametrize("y", [[np.nan, -1.0], [-INF, -1.0], [1.5, 1.0]])
def test_broken_duals_prove_nothing(y):
    assert certificates.dual_bound(WYNDOR, np.array(y)) == -INF


@pytest.mark.parametrize(
    ("x", "proved"), [([2, 6], True), ([2, 5.99], False), ([1.9, 6.06], False), ([np.nan, 6], False)]
)
def test_optimality_needs_a_feasible_point_and_no_gap(x, proved):
    assert certificates.proves_optimal(WYNDOR, np.array(x, dtype=float), DUALS) == proved


def test_farkas_vector():
    lp = program([0, 0], [[1, 1], [1, 1]], [(3, INF), (-INF, 2)], [(-INF, INF)] * 2)
    assert certificates.proves_infeasible(lp, np.array([1e-9, -1e-9]))
    for y in ([-1, 1], [1, -0.9], [0, 0], [np.nan, -1]):
        assert not certificates.proves_infeasible(lp, np.array(y, dtype=float))


def test_tiny_entries_are_not_taken_for_noise():
    assert not certificates.proves_infeasible(program([0], [[1e-10]], [(1, INF)], [(0, INF)]), np.ones(1))
    assert not certificates.is_improving_ray(program([-1], [[1e-10]], [(-INF, 1)], [(0, INF)]), np.ones(1))


def test_ray_comes_with_a_feasible_point():
    lp = program([-1, 0], [[1, -1]], [(-INF, 1)], [(0, INF)] * 2)

    def certified(x, ray):
        return certificates.is_certified(lp, LpSolution(LpStatus.UNBOUNDED, x=np.array(x), ray=np.array(ray)))

    assert certified([0.0, 0.0], [1.0, 1.0])
    assert not certified([2.0, 0.0], [1.0, 1.0])
    assert not certified([0.0, 0.0], [1.0, 0.5])
    assert not certified([0.0, 0.0], [0.0, 1.0])


def test_only_crossed_bounds_need_no_farkas_vector():
    assert certificates.is_certified(program([1], [[1]], [(0, 5)], [(2, 1)]), LpSolution(LpStatus.INFEASIBLE))
    assert not certificates.is_certified(WYNDOR, LpSolution(LpStatus.INFEASIBLE))


def test_a_huge_bound_forgives_rounding_but_no_real_reduced_cost():
    def proved(second_cost):
        lp = program([1, second_cost], [[1, 1]], [(1, INF)], [(0, INF), (0, 1e15)])
        return certificates.proves_optimal(lp, np.array([1.0, 0.0]), np.ones(1))

    assert proved(1 - 2e-16)
    assert not proved(1 - 1e-9)
