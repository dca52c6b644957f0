"""Brings a fresh simplex solver to its end by one of the four methods, for a whole LP or for the root of a tree.

`auto` weighs two costs, in the simplex method's units of work. That of the interior-point method can be foreseen: some
thirty iterations, each linear in the sizes of the matrix and its factor. That of the simplex method cannot: rows times
nonzeros is right only within a factor of twenty. So the dual simplex goes first, with a share of the interior-point
method's cost that is smaller the worse its own prospects are, and gives way if it has not finished by then.
"""

from typing import Literal

import numpy as np

from lpcore.clock import Clock
from lpcore.ipm.solver import InteriorSolver, Trace
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending, Simplex
from lpcore.tolerances import FEASIBILITY, RELATIVE_FEASIBILITY

Method = Literal["auto", "dual", "primal", "ipm"]

IPM_WORK_PER_ENTRY = 750
IPM_WORK_PER_FACTOR_ENTRY = 400
IPM_WORK_PER_FLOP = 3
SIMPLEX_WORK_PER_ROW_AND_NONZERO = 6
LEAST_SHARE, GREATEST_SHARE = 0.15, 0.7
LEAST_SIMPLEX_WORK = 1e7
# `auto` takes no factor that is larger than both of these.
MODEST_FACTOR = 2e7
MODEST_FILL = 30


def run_method(
    simplex: Simplex, lp: LinearProgram, method: Method, clock: Clock, threads: int = 1, trace: Trace | None = None
) -> int:
    """Solve `lp`, which `simplex` holds. Return the iterations of the interior-point method and the crossover."""
    if method == "primal":
        simplex.solve_primal()
        return 0
    if method == "dual" or lp.matrix.nnz == 0 or clock.expired():
        simplex.solve_dual()
        return 0
    interior = InteriorSolver(lp, clock) if method == "ipm" else _try_simplex_first(simplex, lp, clock)
    if interior is None:
        return 0
    basis = interior.find_basis(threads, trace)
    if basis is None:
        simplex.solve_dual()
    else:
        simplex.set_basis(basis)
        finish(simplex, lp)
    return interior.iterations


def finish(simplex: Simplex, lp: LinearProgram) -> None:
    """Go on from a nearly optimal basis: by the primal method if it is feasible, else by the dual one."""
    limit, simplex.iteration_limit = simplex.iteration_limit, 0
    ending = simplex.solve_primal()
    simplex.iteration_limit = limit
    if ending == Ending.OPTIMAL:
        return
    values = simplex.values()
    inside = np.clip(values, np.concatenate((lp.col_lower, lp.row_lower)), np.concatenate((lp.col_upper, lp.row_upper)))
    if np.allclose(values, inside, rtol=RELATIVE_FEASIBILITY, atol=FEASIBILITY):
        simplex.solve_primal()
    else:
        simplex.solve_dual()


def _try_simplex_first(simplex: Simplex, lp: LinearProgram, clock: Clock) -> InteriorSolver | None:
    """None if the simplex method has come to its end, else the solver that takes over."""
    ipm_work = float(IPM_WORK_PER_ENTRY * (lp.matrix.nnz + lp.num_rows + lp.num_cols))
    if _ends_within(simplex, _simplex_budget(lp, ipm_work)):
        return None
    interior = InteriorSolver(lp, clock, max(MODEST_FACTOR, MODEST_FILL * lp.matrix.nnz))
    if interior.plan is None:
        return interior
    ipm_work += IPM_WORK_PER_FACTOR_ENTRY * interior.plan.shape.entries + IPM_WORK_PER_FLOP * interior.plan.flops
    return None if _ends_within(simplex, _simplex_budget(lp, ipm_work)) else interior


def _simplex_budget(lp: LinearProgram, ipm_work: float) -> float:
    prospect = ipm_work / (SIMPLEX_WORK_PER_ROW_AND_NONZERO * lp.num_rows * lp.matrix.nnz)
    return max(LEAST_SIMPLEX_WORK, ipm_work * min(max(GREATEST_SHARE * prospect, LEAST_SHARE), GREATEST_SHARE))


def _ends_within(simplex: Simplex, total_work: float) -> bool:
    if total_work <= simplex.work:
        return False
    limit, simplex.work_limit = simplex.work_limit, int(total_work - simplex.work)
    ending = simplex.solve_dual()
    simplex.work_limit = limit
    return ending not in (Ending.LIMIT, Ending.TROUBLE)
