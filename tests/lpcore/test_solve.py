from dataclasses import replace

import numpy as np
import pytest

from lpcore import certificates, solve
from lpcore.clock import Clock
from lpcore.confirmation import Confirmation
from lpcore.presolve.presolved import PresolvedLp
from lpcore.program import BasisStatus, LpStatus
from lpcore.solve import solve_program
from tests.support import sweeps
from tests.support.peer import peer_solution
from tests.support.reducible import program, reducible_program
from tests.support.sparse_programs import permuted, planted_program, rescaled

INF = np.inf
METHODS = ["dual", "primal", "ipm"]
INFEASIBLE = program([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 2, 1]], [2, 2, -INF], [INF, INF, 3], 0, INF)
UNBOUNDED = program([-1, -1, 1], [[1, -2, 1], [-2, 1, 1]], -INF, [1, 2], 0, INF)


def assert_optimal(lp, solution, optimum):
    assert solution.status == LpStatus.OPTIMAL
    assert solution.objective == pytest.approx(optimum, rel=1e-7, abs=1e-7)
    assert certificates.is_certified(lp, solution)
    assert np.count_nonzero(solution.basis == BasisStatus.BASIC) == lp.num_rows


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_small_programs_agree_with_highs(method, presolve):
    seen = set()
    for seed in range(200):
        lp = reducible_program(seed)
        solution, expected = solve_program(lp, method=method, presolve=presolve), peer_solution(lp)
        assert certificates.is_certified(lp, solution), seed
        assert expected.status in (solution.status, LpStatus.NUMERICAL_TROUBLE), seed
        if expected.status == LpStatus.OPTIMAL:
            assert_optimal(lp, solution, expected.objective)
        seen.add(solution.status)
    assert seen == {LpStatus.OPTIMAL, LpStatus.INFEASIBLE, LpStatus.UNBOUNDED}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", sweeps.sweep([2, 0, 1, 3, 4, 5]))
def test_permuting_and_rescaling_change_no_answer(method, seed):
    lp, optimum = planted_program(seed, degenerate=0.1 * seed, dependent_rows=seed)
    for changed in (lp, permuted(lp, seed), rescaled(lp, seed), rescaled(permuted(lp, seed), seed + 1)):
        assert_optimal(changed, solve_program(changed, method=method), optimum)
    for lp, status in ((INFEASIBLE, LpStatus.INFEASIBLE), (UNBOUNDED, LpStatus.UNBOUNDED)):
        assert solve_program(rescaled(permuted(lp, seed), seed), method=method).status == status


@pytest.mark.parametrize("method", METHODS)
def test_the_returned_basis_is_optimal_as_it_stands(method):
    lp, optimum = planted_program(3, degenerate=0.3)
    again = solve_program(lp, basis=solve_program(lp, method=method).basis)
    assert_optimal(lp, again, optimum)
    assert again.iterations == 0


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rows", "cost", "row_sides", "col_sides", "expected"),
    [
        (0, [], (0, 0), (0, 0), 7.0),
        (2, [], (-1, 0), (0, 0), 7.0),
        (2, [], (1, 2), (0, 0), LpStatus.INFEASIBLE),
        (0, [1, -1, 0], (0, 0), ([1, -INF, -INF], [2, 3, INF]), 5.0),
        (0, [1, -1], (0, 0), (0, INF), LpStatus.UNBOUNDED),
        (2, [1, -1], (-2, -1), (0, INF), LpStatus.INFEASIBLE),
        (2, [1, 1], (0, 0), (2, 2), 11.0),
        (1, [1], (0, 0), (2, 1), LpStatus.INFEASIBLE),
        (1, [1], (1, -1), (0, 1), LpStatus.INFEASIBLE),
        (1, [1], (0, 0), (INF, INF), LpStatus.INFEASIBLE),
    ],
)
def test_empty_matrices_and_crossed_bounds(rows, cost, row_sides, col_sides, expected, method, presolve):
    shell = program([0], np.zeros(rows), *row_sides, 0, 0, offset=7.0)
    lower, upper = (np.full(len(cost), side, dtype=float) for side in col_sides)
    matrix = type(shell.matrix)((rows, len(cost)))
    lp = replace(shell, cost=np.array(cost, dtype=float), matrix=matrix, col_lower=lower, col_upper=upper)
    solution = solve_program(lp, method=method, presolve=presolve)
    assert certificates.is_certified(lp, solution)
    assert expected in (solution.status, solution.objective)


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_clock_claims_nothing(method):
    lp, interrupted = planted_program(0)[0], Clock()
    interrupted.interrupted = True
    assert solve_program(lp, method=method, clock=Clock(0.0)).status == LpStatus.TIME_LIMIT
    assert solve_program(lp, method=method, clock=interrupted).status == LpStatus.INTERRUPTED


def spoil_answers(monkeypatch, spoil):
    """Pass what each run of a method returns through `spoil`."""
    honest = solve._Attempts.run
    monkeypatch.setattr(solve._Attempts, "run", lambda *args, **named: spoil(honest(*args, **named)))


def test_a_false_optimum_is_never_returned(monkeypatch):
    spoil_answers(monkeypatch, lambda solution: replace(solution, x=solution.x + 1e-3))
    lp, optimum = planted_program(0)
    assert_optimal(lp, solve_program(lp), optimum)
    monkeypatch.setattr(Confirmation, "settle", lambda *_: None)
    assert_optimal(lp, solve_program(lp), optimum)
    monkeypatch.setattr(Confirmation, "last_resort", lambda *_: None)
    assert solve_program(lp).status == LpStatus.NUMERICAL_TROUBLE


def test_a_failed_check_leads_to_another_attempt(monkeypatch):
    errors = iter([1e-3, 1e-3, 1e-3])
    spoil_answers(monkeypatch, lambda solution: replace(solution, x=solution.x + next(errors, 0.0)))
    lp, optimum = planted_program(0)
    assert_optimal(lp, solve_program(lp), optimum)


@pytest.mark.parametrize("lp", [INFEASIBLE, UNBOUNDED], ids=["infeasible", "unbounded"])
def test_lost_certificates_are_found_by_auxiliary_programs(monkeypatch, lp):
    spoil_answers(monkeypatch, lambda solution: replace(solution, farkas=None, ray=None))
    assert certificates.is_certified(lp, solve_program(lp))


def test_auto_turns_to_the_interior_point_method_only_where_the_simplex_method_is_slow():
    for size, turns in ((40, False), (900, True)):
        lp, optimum = planted_program(0, rows=size, cols=2 * size, dense_columns=size // 15)
        trace = []
        assert_optimal(lp, solve_program(lp, trace=trace.append), optimum)
        assert bool(trace) == turns


def test_huge_bounds_that_stand_for_infinity():
    lp = program([0, 0, 1], [[1, -3, 0], [1, -3, 1]], [0.1, 1.1], [0.1, INF], [-1e15, -1e15, 0], 1e15)
    for presolve in (True, False):
        assert_optimal(lp, solve_program(lp, presolve=presolve), 1.0)


@pytest.mark.parametrize("col_sides", [(1, 1), (-INF, INF)], ids=["fixed", "free"])
def test_the_interior_point_method_needs_no_inequality(col_sides):
    lp = program([1, 2], [[1, 1], [1, -2]], [2, -1], [2, -1], *col_sides)
    assert_optimal(lp, solve_program(lp, method="ipm", presolve=False), 3.0)


def test_a_false_verdict_of_presolve_does_not_lose_the_costs(monkeypatch):
    lp, optimum = planted_program(0)
    monkeypatch.setattr(solve, "presolve_program", lambda lp, clock: PresolvedLp("infeasible", lp))
    assert_optimal(lp, solve_program(lp), optimum)
