from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from lpcore.certificates import dual_bound, is_certified
from lpcore.clock import Clock
from lpcore.program import BasisStatus
from lpcore.simplex.solver import Ending, Simplex
from tests.support.peer import peer_solution
from tests.support.reducible import program, reducible_program
from tests.support.sparse_programs import planted_program, rescaled


def solved(lp, method="solve_dual"):
    simplex = Simplex(lp)
    getattr(simplex, method)()
    return simplex


def assert_solves(simplex, lp):
    ours, theirs = simplex.solution(), peer_solution(lp)
    assert is_certified(lp, ours)
    if theirs.status == "optimal":
        assert ours.objective == pytest.approx(theirs.objective, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("method", ["solve_dual", "solve_primal"])
def test_degenerate_infeasible_and_unbounded_programs_get_certificates(method):
    endings = set()
    for seed in range(400):
        lp = reducible_program(seed)
        simplex = solved(lp, method)
        assert_solves(simplex, lp)
        endings.add(simplex.status)
    assert endings == {Ending.OPTIMAL, Ending.INFEASIBLE, Ending.UNBOUNDED}


@pytest.mark.parametrize("method", ["solve_dual", "solve_primal"])
def test_a_program_that_cycles_under_the_textbook_rule_ends(method):
    lp = program([-2, -2, 8, 2], np.array([[-7.0, -3, 7, 2], [2, 1, -3, -1]]), -np.inf, 0, 0, np.inf)
    assert solved(lp, method).objective == pytest.approx(0)


@pytest.mark.parametrize("seed", range(10))
def test_changed_bounds_are_solved_from_the_last_basis(seed):
    lp, _ = planted_program(seed, degenerate=0.3)
    rng, simplex = np.random.default_rng(seed), solved(lp)
    cold, x = simplex.iterations, simplex.values()
    for column in rng.choice(np.flatnonzero(simplex.basis()[: lp.num_cols] == BasisStatus.BASIC), 4, replace=False):
        lower = lp.col_lower.copy()
        lower[column] = min(x[column] + 0.05, lp.col_upper[column])
        before = simplex.iterations
        simplex.set_col_bounds(lower, lp.col_upper)
        simplex.solve_dual()
        assert_solves(simplex, replace(lp, col_lower=lower))
        assert simplex.iterations - before < cold


@pytest.mark.parametrize("seed", range(10))
def test_changed_costs_are_solved_by_the_primal_method(seed):
    lp, _ = planted_program(seed)
    simplex = solved(lp)
    cost = lp.cost + np.random.default_rng(seed).normal(0, 0.05, lp.num_cols)
    simplex.set_costs(cost)
    simplex.solve_primal()
    assert_solves(simplex, replace(lp, cost=cost))


@pytest.mark.parametrize("seed", range(10))
def test_a_cutoff_stops_early_with_a_proven_bound(seed):
    lp, optimum = planted_program(seed)
    lp = replace(lp, col_lower=np.maximum(lp.col_lower, -1e3), col_upper=np.minimum(lp.col_upper, 1e3))
    simplex = Simplex(lp)
    simplex.cutoff = optimum - 1
    assert simplex.solve_dual() == Ending.CUTOFF
    assert optimum - 1 < dual_bound(lp, simplex.row_duals()) <= optimum + 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_rows_are_added_and_dropped_with_a_hot_start(seed):
    lp, optimum = planted_program(seed)
    rng, simplex = np.random.default_rng(seed), solved(lp)
    rows = sparse.csr_array(rng.normal(size=(3, lp.num_cols)) * (rng.random((3, lp.num_cols)) < 0.2))
    lower, upper = np.full(3, -np.inf), rows @ simplex.values()[: lp.num_cols] + [-0.01, 50, -0.02]
    simplex.add_rows(rows, lower, upper)
    simplex.solve_dual()
    matrix = sparse.csc_array(sparse.vstack([lp.matrix, rows]))
    sides = {"row_lower": np.append(lp.row_lower, lower), "row_upper": np.append(lp.row_upper, upper)}
    assert_solves(simplex, replace(lp, matrix=matrix, **sides))
    simplex.drop_rows(np.arange(simplex.num_rows) >= lp.num_rows)
    assert simplex.solve_dual() == Ending.OPTIMAL
    assert simplex.objective == pytest.approx(optimum)


def test_tableau_rows_agree_with_dense_algebra_on_a_scaled_program():
    lp = rescaled(planted_program(0, rows=12, cols=20)[0], 0, decades=1)
    simplex = solved(lp)
    full = np.hstack([lp.matrix.toarray(), -np.eye(lp.num_rows)])
    basic = [simplex.basic_variable(position) for position in range(lp.num_rows)]
    tableau = np.array([simplex.tableau_row(position) for position in range(lp.num_rows)])
    assert tableau == pytest.approx(np.linalg.solve(full[:, basic], full), rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("status", list(BasisStatus))
def test_a_nonsensical_basis_is_repaired(status):
    lp, optimum = planted_program(1, dependent_rows=3)
    simplex = Simplex(lp)
    basis = np.full(lp.num_cols + lp.num_rows, status, dtype=np.int8)
    basis[lp.num_cols :] = BasisStatus.AT_LOWER
    simplex.set_basis(basis)
    assert simplex.solve_dual() == Ending.OPTIMAL
    assert simplex.objective == pytest.approx(optimum)


@pytest.mark.parametrize("ties", [False, True])
def test_a_step_that_flips_thousands_of_bounds_takes_linear_work(ties):
    rng, size = np.random.default_rng(0), 20_000
    weights = rng.integers(1, 1000, (3, size))
    profits = weights[0] * rng.integers(100, 400, size) if ties else weights.sum(axis=0) + rng.uniform(1, 1500, size)
    lp = program(-profits, weights, -np.inf, weights.sum(axis=1) // 2, 0, 1)
    simplex = solved(lp)
    assert simplex.status == Ending.OPTIMAL and is_certified(lp, simplex.solution())
    assert simplex.work < 300 * size * simplex.iterations


def test_the_weights_of_a_crash_basis_stop_at_the_limit():
    size = 1000  # a chain, whose inverse is a full triangle
    chain = np.eye(size, size + 1) - np.eye(size, size + 1, 1)
    lp = program(np.zeros(size + 1), chain, 1, 1, 0, np.inf)
    stopped = Simplex(lp, Clock(0.0))
    stopped.solve_dual()
    assert stopped.work < size**2 / 2 < solved(lp).work
