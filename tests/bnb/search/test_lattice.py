"""Lattice reformulation against dynamic programming and enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import sparse

import bnb
from bnb.core.reformulate import to_problem
from bnb.plugins.lattice import reformulate, reformulation
from bnb.plugins.lattice.reduction import Reduction
from bnb.subsolvers import lattice
from lpcore.clock import Clock


def integer_model(matrix, lower, upper, cost, most, integer=None):
    rows, columns = np.shape(matrix)
    return bnb.Model(
        matrix=sparse.csc_array(np.array(matrix, float)),
        row_lower=np.array(lower, float),
        row_upper=np.array(upper, float),
        cost=np.array(cost, float),
        col_lower=np.zeros(columns),
        col_upper=np.full(columns, float(most)),
        integer=np.ones(columns, bool) if integer is None else integer,
        semicontinuous=np.zeros(columns, bool),
        col_names=[f"x{k}" for k in range(columns)],
        row_names=[f"r{k}" for k in range(rows)],
    )


def largest_unreachable(weights):
    """Frobenius's number, from the least reachable sum in each residue of the first weight."""
    least = np.full(weights[0], np.iinfo(np.int64).max // 2)
    least[0] = 0
    for weight, doubling in itertools.product(weights[1:], range(15)):
        least = np.minimum(least, np.roll(least, weight << doubling) + (weight << doubling))
    return int(least.max()) - weights[0]


@pytest.mark.parametrize("seed", range(10))
def test_a_reduced_basis_spans_the_same_lattice_with_shorter_vectors(seed):
    random = np.random.default_rng(seed)
    metric = np.vstack((np.eye(12), 1000.0 * random.integers(0, 100, (2, 12))))
    (reduction := Reduction(metric, 0)).reduce(10**8)
    basis, inverse = reduction.matrices()
    assert np.array_equal(basis, np.rint(basis)) and np.array_equal(inverse @ basis, np.eye(12))
    assert not (metric[12:] @ basis[:, :10]).any() and np.abs(basis[:, :10]).max() <= 10


@pytest.mark.parametrize("seed", range(4))
def test_equality_knapsacks_at_the_frobenius_number(seed):
    random = np.random.default_rng(seed)
    weights = [9001, 9002, *(9001 * random.integers(2, 9, 3) + random.integers(1, 5, 3)).tolist()]
    gap = largest_unreachable(weights)
    for side, status in ((gap, "infeasible"), (gap + 1, "optimal")):
        model = integer_model([weights], [side], [side], np.zeros(5), np.inf)
        assert bnb.solve(model, workers=1, node_limit=100_000).status == status


def test_a_search_does_not_drift_along_rays():
    """A periodic timetable: times x, and a count of periods for each arc. Only the times modulo 10 matter."""
    arcs, sides, weights = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 1), (0, 3)], [17, 33, 26, 8, 21, 35], [3, 5, 2, 7, 4, 6]
    matrix = np.hstack((np.zeros((6, 4)), 10 * np.eye(6)))
    for row, (start, end) in enumerate(arcs):
        matrix[row, [start, end]] = -1, 1
    best = min(
        sum(
            weight * (side + (x[b] - x[a] - side) % 10)
            for (a, b), side, weight in zip(arcs, sides, weights, strict=True)
        )
        for x in itertools.product([0], *[range(10)] * 3)
    )
    model = integer_model(matrix, sides, np.full(6, np.inf), weights @ matrix, np.inf)
    result = bnb.solve(model, workers=1, gap=0, node_limit=200_000, cuts={"enabled": False})
    assert (result.status, result.objective) == ("optimal", best)


def small_case(seed):
    random = np.random.default_rng(seed)
    matrix, cost = random.integers(-20, 40, (2, 6)), random.integers(-9, 10, 6)
    lower = matrix @ random.integers(0, 4, 6) + random.integers(0, 2, 2)
    upper = lower + random.integers(0, 4, 2)
    points = np.array(list(itertools.product(range(4), repeat=6)))
    feasible = points[((points @ matrix.T >= lower) & (points @ matrix.T <= upper)).all(axis=1)]
    return integer_model(matrix, lower, upper, cost, 3), feasible


@pytest.mark.parametrize("seed", range(25))
def test_the_new_columns_have_the_same_solutions(seed, monkeypatch):
    monkeypatch.setattr(reformulation, "LEAST_GAIN", -math.inf)
    model, feasible = small_case(seed)
    if (changed := reformulate(to_problem(model), math.inf, Clock())).problem is None:
        assert not len(feasible)
        return
    lp, points = changed.problem.lp, np.array(list(itertools.product(range(-1, 5), repeat=6)))
    z = np.rint(np.linalg.solve(changed.basis, (points - changed.origin).T))
    activity = (lp.matrix @ z).T
    holds = ((activity >= lp.row_lower) & (activity <= lp.row_upper)).all(axis=1)
    holds &= ((lp.col_lower <= z.T) & (lp.col_upper >= z.T)).all(axis=1)
    assert np.array_equal(points[holds], feasible)
    assert np.array_equal(lp.cost @ z + lp.offset, points @ model.cost)


def test_an_eager_lattice_search_agrees_with_enumeration(monkeypatch):
    monkeypatch.setattr(reformulation, "LEAST_GAIN", -math.inf)
    monkeypatch.setattr(lattice.Lattice, "earns", lambda self, work: 1e9)
    off, ended = {"enabled": False}, 0
    for seed in range(40):
        model, feasible = small_case(seed)
        result = bnb.solve(model, workers=1, gap=0, nodes_per_task=1, cuts=off, heuristics=off, presolve=off)
        assert result.objective == ((feasible @ model.cost).min() if len(feasible) else None), seed
        ended += "search.lattice" in (tallies := result.statistics.tallies) and tallies["search.lattice"].found
    assert ended >= 10


def test_a_wide_system_of_equations_is_solved_through_a_part(monkeypatch):
    monkeypatch.setattr(lattice.Lattice, "earns", lambda self, work: 1e9)
    random = np.random.default_rng(0)
    matrix = random.integers(0, 30, (8, 300))
    sides = matrix @ random.integers(0, 2, 300)
    model = integer_model(matrix, sides, sides, np.zeros(300), np.inf)
    result = bnb.solve(model, workers=1, node_limit=50, nodes_per_task=1, heuristics={"enabled": False})
    assert result.status == "optimal" and result.statistics.tallies["search.lattice"].found == 1
    assert np.array_equal(matrix @ list(result.solution.values()), sides)
