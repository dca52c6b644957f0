"""The supernodal factorisation and its solves, against dense algebra."""

import numpy as np
import pytest
from scipy import sparse

from lpcore.clock import Clock
from lpcore.ipm import analysis
from lpcore.ipm.analysis import Planner
from lpcore.ipm.normal_equations import NormalEquations
from lpcore.ipm.normal_factor import NormalFactor
from lpcore.linalg.supernodes import Supernodes
from tests.support.reducible import program


def random_matrix(seed, rows, per_column, dense_columns=0):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, 2 * rows)) * (rng.random((rows, 2 * rows)) < per_column / rows)
    matrix[:, :dense_columns] = rng.normal(size=(rows, dense_columns))
    return np.hstack((matrix, np.eye(rows)))


def planned(matrix, clock=None, **rest):
    lp = program(np.ones(matrix.shape[1]), matrix, 0, 0, 0, np.inf)
    return Planner(lp, clock or Clock(), **{"primal_only": True, "max_entries": 1e8} | rest).finish()


def solve_directly(plan, threads=1, bits=None):
    """The solution and the residual of one solve, without refinement, for a right-hand side in the range."""
    rng, matrix = np.random.default_rng(0), plan.form.matrix
    weights = 10 ** rng.uniform(-2, 2, matrix.shape[1])
    product = (matrix.toarray() * weights) @ matrix.toarray().T
    rhs = product @ rng.normal(size=len(product))
    factor = NormalFactor(matrix, plan, Clock(), threads)
    if bits is not None:
        factor.cholesky.product.bits = min(bits, factor.cholesky.product.bits)
    solution = NormalEquations(matrix, factor, Clock()).solve_once(weights, rhs)
    return solution, np.abs(product @ solution - rhs).max() / np.abs(rhs).max()


@pytest.mark.parametrize(
    ("rows", "per_column"), [(1, 1), (7, 2), (40, 0), (60, 1.5), (150, 3), (330, 2), (330, 9), (70, 70)]
)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bits", [0, 512], ids=["loops", "vectors"])
def test_solves_match_dense_algebra(bits, seed, rows, per_column):
    plan = planned(random_matrix(seed, rows, per_column))
    assert solve_directly(plan, bits=bits)[1] < (1e-8 if len(plan.apart) else 1e-12)


def test_every_vector_width_and_number_of_threads_gives_the_same_bits():
    plan = planned(random_matrix(0, 1500, 6))
    first, *others = (solve_directly(plan, threads, bits)[0] for threads, bits in ((1, 512), (1, 256), (3, 512)))
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize(("rows", "count"), [(250, 1), (250, 12), (1200, 100)])
def test_dense_columns_are_kept_apart(rows, count):
    plan = planned(np.hstack((random_matrix(0, rows, 1, count), np.eye(rows))))
    assert np.diff(plan.form.matrix.indptr)[plan.apart].tolist() == [rows] * count
    assert plan.shape.entries < rows * rows / 4
    assert solve_directly(plan)[1] < 1e-8


@pytest.mark.parametrize("tall", [True, False])
def test_the_form_with_the_smaller_factor_is_taken(tall):
    matrix = np.random.default_rng(0).random((600, 40)) < 0.1
    lp = program(np.ones(40 if tall else 600), 1.0 * (matrix if tall else matrix.T), 1, np.inf, 0, np.inf)
    plan = Planner(lp, Clock(), 1e8).finish()
    assert (plan.form.is_dual, plan.shape.size) == (tall, 40)


def test_dependent_and_empty_rows_are_left_out():
    matrix = random_matrix(0, 80, 4)
    matrix[:10] = matrix[10:20] + matrix[20:30]
    matrix[40] = 0.0
    assert solve_directly(planned(matrix))[1] < 1e-9


def test_counted_entries_are_those_of_the_dense_factor():
    plan = planned(matrix := random_matrix(1, 90, 2))
    ordered = matrix[plan.shape.elimination_order()]
    assert plan.shape.entries == np.count_nonzero(np.linalg.cholesky(ordered @ ordered.T))


def test_a_factor_that_is_too_large_is_refused():
    assert planned(random_matrix(0, 150, 5), max_entries=1000) is None


def test_a_pattern_formed_in_blocks_gives_the_same_plan(monkeypatch):
    whole = planned(matrix := random_matrix(0, 150, 5))
    monkeypatch.setattr(analysis, "PRODUCTS_BETWEEN_POLLS", 50)
    assert list(planned(matrix).shape.elimination_order()) == list(whole.shape.elimination_order())
    assert planned(matrix, Clock(0.0)) is None


def test_the_analysis_stops_at_the_limit():
    pattern = sparse.eye_array(50, format="csc")
    assert Supernodes(pattern, np.arange(50, dtype=np.int32), 1e9, Clock(0.0)).entries == np.inf
