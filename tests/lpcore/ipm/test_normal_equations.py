"""The supernodal factorisation and its solves, against dense algebra."""

import numpy as np
import pytest
from scipy import sparse

from lpcore.clock import Clock
from lpcore.ipm import analysis
from lpcore.ipm.analysis import plan_factorisation
from lpcore.ipm.normal_equations import NormalEquations
from lpcore.linalg.supernodes import Supernodes


def random_matrix(seed, rows, per_column, dense_columns=0):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, 2 * rows)) * (rng.random((rows, 2 * rows)) < per_column / rows)
    matrix[:, :dense_columns] = rng.normal(size=(rows, dense_columns))
    return np.hstack((matrix, np.eye(rows)))


def solve_directly(matrix, seed):
    """Return the plan and the residual of one solve, without refinement, for a right-hand side in the range."""
    rng = np.random.default_rng(seed)
    plan = plan_factorisation(sparse.csc_array(matrix), Clock())
    ordered, weights = matrix[plan.order], 10 ** rng.uniform(-2, 2, matrix.shape[1])
    product = (ordered * weights) @ ordered.T
    rhs = product @ rng.normal(size=len(matrix))
    solution = NormalEquations(plan, Clock()).solve_once(weights, rhs)
    return plan, np.abs(product @ solution - rhs).max() / np.abs(rhs).max()


@pytest.mark.parametrize(
    ("rows", "per_column"), [(1, 1), (7, 2), (40, 0), (60, 1.5), (150, 3), (330, 2), (330, 9), (70, 70)]
)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("least_blas_flops", [0, np.inf], ids=["blas", "loops"])
def test_solves_match_dense_algebra(monkeypatch, least_blas_flops, seed, rows, per_column):
    monkeypatch.setattr(analysis, "LEAST_BLAS_FLOPS", least_blas_flops)
    assert solve_directly(random_matrix(seed, rows, per_column), seed)[1] < 1e-12


@pytest.mark.parametrize(("rows", "count"), [(250, 1), (250, 12), (1200, 100)])
def test_dense_columns_border_the_factor(rows, count):
    matrix = np.hstack((random_matrix(0, rows, 1, count), np.eye(rows)))
    plan, residual = solve_directly(matrix, 0)
    assert set(plan.dense) <= set(range(count))
    assert len(plan.dense) == count
    assert plan.shape.entries < rows * rows / 4
    assert residual < 1e-8


def test_dependent_and_empty_rows_are_left_out():
    matrix = random_matrix(0, 80, 4)
    matrix[:10] = matrix[10:20] + matrix[20:30]
    matrix[40] = 0.0
    assert solve_directly(matrix, 0)[1] < 1e-9


def test_counted_entries_are_those_of_the_dense_factor():
    matrix = random_matrix(1, 90, 2)
    plan = plan_factorisation(sparse.csc_array(matrix), Clock())
    ordered = matrix[plan.order]
    assert plan.shape.entries == np.count_nonzero(np.linalg.cholesky(ordered @ ordered.T))


def test_a_factor_that_is_too_large_is_refused():
    assert plan_factorisation(sparse.csc_array(random_matrix(0, 150, 5)), Clock(), max_entries=1000) is None


def test_a_pattern_formed_in_blocks_gives_the_same_plan(monkeypatch):
    matrix = sparse.csc_array(random_matrix(0, 150, 5))
    whole = plan_factorisation(matrix, Clock())
    monkeypatch.setattr(analysis, "PRODUCTS_BETWEEN_POLLS", 50)
    in_blocks = plan_factorisation(matrix, Clock())
    assert (list(in_blocks.order), in_blocks.flops) == (list(whole.order), whole.flops)
    assert plan_factorisation(matrix, Clock(0.0)) is None


def test_the_analysis_stops_at_the_limit():
    pattern = sparse.eye_array(50, format="csc")
    assert Supernodes(pattern, np.arange(50, dtype=np.int32), 50, 1e9, Clock(0.0)).entries == np.inf
