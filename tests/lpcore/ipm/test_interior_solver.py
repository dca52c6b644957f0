"""The interior-point method and the crossover by themselves, with no simplex method to cover for them."""

from dataclasses import replace

import numpy as np
import pytest
import threadpoolctl

from lpcore import certificates
from lpcore.clock import Clock
from lpcore.ipm.solver import InteriorSolver
from lpcore.program import BasisStatus
from tests.support.reducible import program
from tests.support.sparse_programs import planted_program, rescaled

KINDS = {
    "plain": {},
    "degenerate": {"degenerate": 0.6},
    "dependent rows": {"dependent_rows": 8},
    "dense columns": {"rows": 260, "cols": 400, "dense_columns": 5},
}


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
    basis = InteriorSolver(lp, Clock()).find_basis(trace=trace.append)
    assert [line.number for line in trace] == list(range(len(trace)))
    assert len(trace) < 40
    assert min(trace, key=lambda line: line.error).primal_objective == pytest.approx(optimum, rel=1e-6)
    assert certificates.proves_optimal(lp, *basic_solution(lp, basis))


def test_trace_is_in_the_programs_own_units():
    lp, optimum = planted_program(0)
    lp = rescaled(replace(lp, cost=1e5 * lp.cost, offset=1e5 * lp.offset), 0)
    trace = []
    InteriorSolver(lp, Clock()).find_basis(trace=trace.append)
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
    assert solver.find_basis() is None
    assert solver.iterations < 60


def test_stops_when_the_clock_is_interrupted():
    clock = Clock()
    solver = InteriorSolver(planted_program(0)[0], clock)
    assert solver.find_basis(trace=lambda line: setattr(clock, "interrupted", line.number == 2)) is None
    assert solver.iterations == 2


@pytest.mark.parametrize("threads", [1, 2])
def test_blas_threads_follow_the_option_and_are_restored(threads):
    def counts():
        # Other tests load libraries that bring a BLAS of their own, built without threads.
        pools = [pool for pool in threadpoolctl.threadpool_info() if pool.get("threading_layer") != "disabled"]
        return [pool["num_threads"] for pool in pools if pool["user_api"] == "blas"]

    before, during = counts(), set()
    InteriorSolver(planted_program(0, 400, 800)[0], Clock()).find_basis(threads, lambda line: during.update(counts()))
    assert during == ({threads} if before else set())
    assert counts() == before
