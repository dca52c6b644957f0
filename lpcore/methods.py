"""Brings a fresh simplex solver to its end by one of the four methods, for a whole LP or for the root of a tree."""

import numpy as np

from lpcore import choice
from lpcore.clock import Clock
from lpcore.ipm.solver import InteriorSolver, Trace
from lpcore.program import LinearProgram, Method
from lpcore.simplex.solver import Ending, Simplex
from lpcore.tolerances import FEASIBILITY, RELATIVE_FEASIBILITY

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
    interior = InteriorSolver(lp, clock) if method == "ipm" else _choose(simplex, lp, clock)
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


def _choose(simplex: Simplex, lp: LinearProgram, clock: Clock) -> InteriorSolver | None:
    """None if the simplex method has come to its end, else the solver that takes over."""
    leans = choice.leaning(lp)
    if leans != "ipm" and _ends_within(simplex, choice.simplex_budget(lp, leans, None)):
        return None
    interior = InteriorSolver(lp, clock, max(MODEST_FACTOR, MODEST_FILL * lp.matrix.nnz))
    if interior.plan is None or (leans == "ipm" and choice.factor_is_cheap(lp, interior.plan)):
        return interior
    return None if _ends_within(simplex, choice.simplex_budget(lp, leans, interior.plan)) else interior


def _ends_within(simplex: Simplex, total_work: float) -> bool:
    if total_work <= simplex.work:
        return False
    limit, simplex.work_limit = simplex.work_limit, int(total_work - simplex.work)
    ending = simplex.solve_dual()
    simplex.work_limit = limit
    return ending not in (Ending.LIMIT, Ending.TROUBLE)
