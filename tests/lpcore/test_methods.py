"""The first-order method, the race, sifting and folding, and what a solve tells when it is stopped."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse

import bnb
import lpcore
from lpcore import certificates, sifting, watch
from lpcore.clock import Clock
from lpcore.folding import fold
from lpcore.pdlp.solver import FirstOrderSolver
from lpcore.program import LpStatus, Point
from lpcore.simplex import solver as simplex_module
from lpcore.simplex.solver import Ending, Simplex
from lpcore.solve import solve_program
from tests.support.peer import peer_solution
from tests.support.reducible import program
from tests.support.sparse_programs import planted_program, rescaled

INFEASIBLE = program([1, 1, 0], [[1, 2, 1], [2, 1, -1], [3, 3, 0]], [3, 3, -np.inf], [np.inf, np.inf, 5], 0, np.inf)
UNBOUNDED = program([-1, -1], [[1, -2], [-2, 1]], -np.inf, 1, 0, np.inf)


@pytest.mark.parametrize("seed", range(5))
def test_the_first_order_method_converges_by_itself_and_its_duals_bound_the_optimum(seed):
    lp, optimum = planted_program(seed, degenerate=0.3)
    solver = FirstOrderSolver(rescaled(lp, seed), Clock())
    while solver.error > 1e-8 and solver.iterations < 200_000:
        solver.step()
        assert watch.safe_bound(rescaled(lp, seed), solver.point().y) <= optimum + 1e-4
    assert rescaled(lp, seed).cost @ solver.point().x + lp.offset == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize(("method", "threads"), [("pdlp", 1), ("concurrent", 1), ("concurrent", 2), ("concurrent", 5)])
def test_every_answer_has_its_certificate(method, threads):
    cases = [(planted_program(seed, degenerate=0.5)[0], LpStatus.OPTIMAL) for seed in range(4)]
    for lp, status in [*cases, (INFEASIBLE, LpStatus.INFEASIBLE), (UNBOUNDED, LpStatus.UNBOUNDED)]:
        answer = solve_program(lp, method=method, threads=threads, presolve=False)
        assert answer.status == status and certificates.is_certified(lp, answer)
        assert status != LpStatus.OPTIMAL or answer.basis is not None


def test_without_crossover_the_optimum_may_lie_inside_a_face():
    arguments = [1, 1], [[1, 1]]
    inside = lpcore.solve_lp(*arguments, row_lower=1, method="ipm", presolve=False, crossover=False)
    corner = lpcore.solve_lp(*arguments, row_lower=1, method="ipm", presolve=False)
    assert inside.basis is None and inside.x == pytest.approx([0.5, 0.5]) and inside.bound == pytest.approx(1)
    assert sorted(corner.x) == [0, 1]


@pytest.mark.parametrize("seed", range(12))
def test_sifting_ends_at_a_basis_with_the_verdict_of_the_whole(seed, monkeypatch):
    monkeypatch.setattr(sifting, "LEAST_ADDED", 5)
    lp, _ = planted_program(seed, rows=10, cols=400)
    if seed % 3 == 1:
        lp = replace(lp, col_lower=np.maximum(lp.col_lower, -1), col_upper=np.clip(lp.col_upper, 0, 0.1))
        lp = replace(
            lp, col_lower=np.minimum(lp.col_lower, 0), row_lower=lp.row_lower + 1e3, row_upper=lp.row_upper + 1e3
        )
    method = sifting.Sifting(lp, Clock(), seed)
    while method.step():
        pass
    (simplex := Simplex(lp)).set_basis(method.basis)
    simplex.solve_dual()
    expected = peer_solution(lp)
    assert simplex.solution().status == expected.status
    if expected.status == LpStatus.OPTIMAL:
        assert simplex.objective == pytest.approx(expected.objective) and simplex.iterations == 0


def test_a_symmetric_program_folds_and_its_optimum_unfolds():
    edges = np.array([np.isin(np.arange(8), edge) for edge in combinations(range(8), 2)], dtype=float)
    lp = program([-1] * 5 + [-2] * 3, edges, -np.inf, 1, 0, 1)
    folding = fold(lp, Clock())
    assert folding.lp.matrix.shape == (3, 2)
    small = solve_program(folding.lp)
    whole = folding.unfolded(Point(small.x, small.row_duals, 0.0))
    assert certificates.proves_optimal(lp, whole.x, whole.y)
    assert fold(planted_program(0)[0], Clock()) is None


def test_a_simplex_solver_that_has_slept_goes_on_from_its_basis(monkeypatch):
    monkeypatch.setattr(simplex_module, "LARGE_PROGRAM", 0)
    lp, optimum = planted_program(1)
    simplex = Simplex(lp := rescaled(lp, 1))
    simplex.solve_dual()
    pivots = simplex.iterations
    simplex.sleep(lp.matrix)
    assert (simplex.num_cols, simplex.iterations) == (0, pivots)
    simplex.wake()
    assert simplex.solve_dual() == Ending.OPTIMAL and simplex.iterations == pivots
    assert simplex.objective == pytest.approx(optimum)


def boxed_cover(rows, cols):
    rng = np.random.default_rng(0)
    matrix = sparse.random_array((rows, cols), density=8 / rows, random_state=rng, format="csc")
    return rng.uniform(1, 9, cols), matrix, matrix @ rng.uniform(0, 0.3, cols)


@pytest.mark.parametrize("method", ["dual", "ipm", "pdlp"])
def test_a_stopped_solve_proves_a_bound(method):
    cost, matrix, sides = boxed_cover(300, 700)
    lp, clock = program(cost, matrix.toarray(), sides, np.inf, 0, 1), Clock()
    optimum = solve_program(lp, method=method, presolve=False, clock=clock).objective
    (short := Clock()).pause(clock.work * 2 // 3, lambda: setattr(short, "interrupted", True) or 10**15)
    stopped = solve_program(lp, method=method, presolve=False, clock=short)
    assert stopped.status == LpStatus.INTERRUPTED and 0.5 * optimum < stopped.bound <= optimum + 1e-9
    assert stopped.x is None or (certificates.is_feasible(lp, stopped.x) and stopped.objective >= optimum - 1e-4)


def test_a_long_lp_reports_its_progress(monkeypatch):
    monkeypatch.setattr("bnb.runtime.reporter.REPORT_SECONDS", 0.0)
    monkeypatch.setattr(watch, "LOOK_SECONDS", 0.0)
    monkeypatch.setattr(watch, "LOOK_SHARE", 1e9)
    cost, matrix, sides = boxed_cover(1000, 2500)
    model, moments = bnb.Model(), []
    model.add(matrix @ model.add_variables(len(cost), upper=1, cost=cost) >= sides)
    result = bnb.solve(model, lp_method="ipm", progress=moments.append)
    bounds = [moment.bound for moment in moments if moment.bound is not None]
    assert bounds and bounds == sorted(bounds) and bounds[-1] <= result.objective + 1e-9
    assert moments[-1].iterations > 0
