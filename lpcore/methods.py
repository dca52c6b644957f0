"""Brings a fresh simplex solver to its end by one of the methods, for a whole LP or for the root of a tree."""

from dataclasses import replace

import numpy as np

from lpcore import certificates, choice
from lpcore.contenders import DualContender, FirstOrderContender, InteriorContender, Setting, SiftingContender
from lpcore.folding import fold
from lpcore.ipm.analysis import MAX_FACTOR_ENTRIES
from lpcore.ipm.crossover import cross_over
from lpcore.program import LinearProgram, Method, Point
from lpcore.race import race
from lpcore.sifting import is_wide
from lpcore.simplex.solver import Ending, Simplex
from lpcore.tolerances import FEASIBILITY, RELATIVE_FEASIBILITY


def run_method(simplex: Simplex, lp: LinearProgram, method: Method, setting: Setting) -> Point | None:
    """Solve `lp`, which `simplex` holds. With no crossover, an optimal point may be returned instead."""
    if method == "primal":
        simplex.solve_primal()
    elif method == "dual" or lp.matrix.nnz == 0 or setting.clock.expired():
        DualContender(lp, setting, simplex, growth=10.0).finish()
    elif method == "concurrent" and setting.threads > 1:
        return race(simplex, lp, setting, run_method, finish)
    else:
        try:
            return _by_a_point(simplex, lp, method, setting)
        finally:
            simplex.wake()
    return None


def _by_a_point(simplex: Simplex, lp: LinearProgram, method: Method, setting: Setting) -> Point | None:
    if (point := _find_point(simplex, lp, method, setting)) is None:
        simplex.wake()
        if simplex.status in (Ending.UNSOLVED, Ending.LIMIT):
            DualContender(lp, setting, simplex, growth=10.0).finish()
        return None
    if not setting.crossover and certificates.proves_optimal(lp, point.x, point.y):
        return point
    work = setting.clock.work
    basis, pivots = cross_over(lp, point, setting.clock)
    setting.work += setting.clock.work - work
    setting.count(pivots)
    simplex.wake()
    simplex.set_basis(basis)
    finish(simplex, lp)
    return None


def _find_point(simplex: Simplex, lp: LinearProgram, method: Method, setting: Setting) -> Point | None:
    """None if the simplex method has come to its end, or must."""
    if method in ("ipm", "pdlp"):
        simplex.sleep(lp.matrix)
    if method == "ipm":
        return InteriorContender(lp, setting, MAX_FACTOR_ENTRIES, iterates=True).finish()
    if method == "pdlp":
        return FirstOrderContender(lp, setting).finish()
    first = (SiftingContender if is_wide(lp) else DualContender)(lp, setting, simplex)
    return choice.follow_the_leader(first, lambda: _by_folding(lp, setting))


def _by_folding(lp: LinearProgram, setting: Setting) -> Point | None:
    if (folding := fold(lp, setting.clock)) is None:
        return None
    small, inner = folding.lp, replace(setting, crossover=True, iterations=0, work=0.0, watch=None)
    simplex = Simplex(small, setting.clock, setting.seed)
    _by_a_point(simplex, small, "auto", inner)
    setting.count(inner.iterations + simplex.iterations)
    setting.work += inner.work + simplex.work
    if simplex.status != Ending.OPTIMAL:
        return None
    return folding.unfolded(Point(simplex.values()[: small.num_cols], simplex.row_duals(), 0.0))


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
