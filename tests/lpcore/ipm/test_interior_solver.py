"""The interior-point method and the crossover by themselves, with no simplex method to cover for them."""

from dataclasses import replace

import numpy as np
import pytest

from lpcore import certificates, tolerances
from lpcore.clock import Clock
from lpcore.ipm import ladder
from lpcore.ipm.analysis import Plan
from lpcore.ipm.crossover import cross_over
from lpcore.ipm.ladder import Rung
from lpcore.ipm.solver import InteriorSolver
from lpcore.program import BasisStatus
from tests.support.reducible import program
from tests.support.sparse_programs import planted_program, rescaled

KINDS = {
    "plain": {},
    "degenerate": {"degenerate": 0.6},
    "tall": {"rows": 200, "cols": 40},
    "tall and degenerate": {"rows": 200, "cols": 40, "degenerate": 0.6},
    "dependent rows": {"dependent_rows": 8},
    "dense columns": {"rows": 260, "cols": 400, "dense_columns": 5},
}


def run(solver, trace=None):
    while solver.step(trace=trace):
        pass
    return solver.point()


def basic_solution(lp, basis):
    matrix = np.hstack((lp.matrix.toarray(), -np.eye(lp.num_rows)))
    lower, upper = np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]
    values = np.select([basis == BasisStatus.AT_LOWER, basis == BasisStatus.AT_UPPER], [lower, upper])
    basic = basis == BasisStatus.BASIC
    values[basic] = np.linalg.solve(matrix[:, basic], -matrix @ values)
    return values[: lp.num_cols], np.linalg.solve(matrix[:, basic].T, np.r_[lp.cost, np.zeros(lp.num_rows)][basic])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_reaches_the_optimum_and_an_optimal_basis(kind, seed):
    lp, optimum = planted_program(seed, **KINDS[kind])
    trace = []
    basis, _ = cross_over(lp, run(InteriorSolver(lp, Clock()), trace.append), Clock())
    assert [line.number for line in trace] == list(range(len(trace)))
    assert len(trace) < 40
    assert min(trace, key=lambda line: line.error).primal_objective == pytest.approx(optimum, rel=1e-6)
    assert certificates.proves_optimal(lp, *basic_solution(lp, basis))


def test_trace_is_in_the_programs_own_units():
    lp, optimum = planted_program(0)
    lp = rescaled(replace(lp, cost=1e5 * lp.cost, offset=1e5 * lp.offset), 0)
    trace = []
    run(InteriorSolver(lp, Clock()), trace.append)
    assert trace[-1].dual_objective == pytest.approx(1e5 * optimum, rel=1e-6)


@pytest.mark.parametrize(
    "lp",
    [
        program([1, 1], [[1, 1], [1, 1]], [3, -np.inf], [np.inf, 2], 0, np.inf),
        program([-1, 0], [1, -1], 0, 1, 0, np.inf),
    ],
    ids=["infeasible", "unbounded"],
)
def test_gives_up_soon_where_there_is_no_optimum(lp):
    solver = InteriorSolver(lp, Clock())
    assert run(solver).error > tolerances.IPM_USABLE
    assert solver.iterations < 60


def test_stops_when_the_clock_is_interrupted():
    clock = Clock()
    solver = InteriorSolver(planted_program(0)[0], clock)
    run(solver, lambda line: setattr(clock, "interrupted", line.number == 2))
    assert solver.iterations == 2


@pytest.mark.parametrize("shape", [(60, 100), (100, 40)], ids=["primal form", "dual form"])
@pytest.mark.parametrize("seed", range(3))
def test_solves_are_iterative_where_no_factor_is_allowed(shape, seed):
    lp, optimum = planted_program(seed, *shape)
    solver = InteriorSolver(lp, Clock(), max_entries=10)
    assert solver.make_plan() is None
    assert lp.cost @ run(solver).x + lp.offset == pytest.approx(optimum, rel=1e-5)
    assert solver.barrier.form.is_dual == (shape[0] > shape[1])


@pytest.mark.parametrize("steps_saved", [3, 30, 90, 300, 100_000])
@pytest.mark.parametrize("kind", KINDS)
def test_a_factor_that_is_put_off_is_taken_when_gradients_fall_short(kind, steps_saved, monkeypatch):
    monkeypatch.setattr(ladder, "LEAST_STEPS_SAVED", 0)
    monkeypatch.setattr(Plan, "factor_work", steps_saved + 0.5)
    for price in ("gradient_step_work", "step_work"):
        monkeypatch.setattr(Plan, price, 1.0)
    lp, optimum = planted_program(0, **KINDS[kind])
    solver = InteriorSolver(lp, Clock())
    solver.step()
    if steps_saved in (3, 100_000):
        assert (solver.barrier.ladder.rung is Rung.WHOLE) == (steps_saved == 3)
    point = run(solver)
    assert point.error < 1e-7
    assert lp.cost @ point.x + lp.offset == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("shape", [(150, 3000), (3000, 1000)], ids=["primal form", "dual form"])
@pytest.mark.parametrize("seed", range(3))
def test_the_heavy_columns_spare_a_costly_factor(shape, seed, monkeypatch):
    monkeypatch.setattr(ladder, "RENEWAL_STEPS", 30)
    monkeypatch.setattr(ladder, "HEAVY_SHARE", 1.0)
    monkeypatch.setattr(ladder, "HEAVY_GROWTH", 1.0)
    monkeypatch.setattr(Plan, "factor_work", property(lambda plan: 1.0 if len(plan.left_out) else 1e9))
    lp, optimum = planted_program(seed, *shape)
    solver = InteriorSolver(lp, Clock())
    point = run(solver)
    assert solver.barrier.ladder.rung is Rung.HEAVY
    assert len(solver.barrier.ladder.plan.left_out) > 300
    assert lp.cost @ point.x + lp.offset == pytest.approx(optimum, rel=1e-6)
