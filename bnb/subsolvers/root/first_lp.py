"""The root's first LP: from an earlier solve's basis if that works, and else by the method asked for."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bnb.core.rows import Rows, with_rows
from bnb.core.statistics import Statistics
from bnb.plugins.heuristics.base import Context
from bnb.subsolvers.root.warm_start import WarmStart
from lpcore.arrays import ByteArray
from lpcore.contenders import Setting
from lpcore.ipm.crossover import cross_over
from lpcore.methods import finish, run_method
from lpcore.program import LinearProgram, Method, Point
from lpcore.simplex.solver import Ending, Simplex
from lpcore.watch import Watch


class LpPlan(NamedTuple):
    """`threads` is for the interior-point method's factorisation, or for a race.

    `first_bound` is the LP's bound before the cuts of earlier epochs.
    """

    method: Method = "dual"
    threads: int = 1
    start: WarmStart | None = None
    first_bound: float = -math.inf


class FirstLp(NamedTuple):
    """`statuses` is the optimal basis, if there is one. `iterations` are those not made by the node's own simplex."""

    statuses: ByteArray | None
    work: int
    warm: bool
    iterations: int
    bound: float  # that was proven, if the LP was stopped


def solve_first_lp(context: Context, plan: LpPlan, statistics: Statistics, add_cuts: Callable[[Rows], Rows]) -> FirstLp:
    """`add_cuts` puts those of the start into the LP, and returns them as they stand there."""
    node, simplex, basis, iterations = context.node, context.node.simplex, None, 0
    watch = Watch(node.clock)
    node.pass_bounds()
    if plan.start is not None and plan.start.work_budget:
        basis, iterations = _start_from(plan.start, context, statistics)
    cuts = add_cuts(plan.start.cuts) if plan.start is not None and plan.start.cuts else None
    if plan.start is not None and plan.start.work_budget is None:
        assert not isinstance(plan.start.near, Point)
        if plan.first_bound > -math.inf:
            basis = plan.start.near
        else:  # the simplex method goes on, but another may yet be quicker
            simplex.set_basis(plan.start.near)
    if basis is not None:
        simplex.set_basis(basis)
        simplex.solve_dual()
    elif plan.method == "dual":
        simplex.cutoff = node.solutions.cutoff
        simplex.solve_dual()
    else:
        setting = Setting(node.clock, plan.threads, context.seed, watch=watch)
        run_method(simplex, with_rows(_tightened(context), cuts), plan.method, setting)
        iterations += setting.iterations
        context.spend(int(setting.work))
    simplex.careful = False
    statuses = simplex.basis() if simplex.status == Ending.OPTIMAL else None
    bound = watch.bound if simplex.status in (Ending.STOPPED, Ending.LIMIT, Ending.UNSOLVED) else -math.inf
    return FirstLp(statuses, simplex.work + context.outside_work, basis is not None, iterations, bound)


def _tightened(context: Context) -> LinearProgram:
    lp, integer, (lower, upper) = context.problem.lp, context.problem.integer, context.bounds()
    lower[~integer], upper[~integer] = lp.col_lower[~integer], lp.col_upper[~integer]
    return replace(lp, col_lower=lower, col_upper=upper)


def _start_from(start: WarmStart, context: Context, statistics: Statistics) -> tuple[ByteArray | None, int]:
    """Try the basis on a copy of the LP, so that a failure leaves the cold start as it was."""
    with statistics.measure("lp.root_warm_start") as tally:
        trial = Simplex(lp := with_rows(_tightened(context), start.cuts), context.clock, context.seed)
        work, (basis, pivots) = context.clock.work, _basis_near(start.near, lp, context)
        context.spend(context.clock.work - work)
        trial.set_basis(basis)
        trial.work_limit = start.work_budget or 0
        finish(trial, lp)
        context.spend(trial.work)
        tally.found += (ended := trial.status in (Ending.OPTIMAL, Ending.INFEASIBLE))
    return trial.basis() if ended else None, pivots + trial.iterations


def _basis_near(near: ByteArray | Point, lp: LinearProgram, context: Context) -> tuple[ByteArray, int]:
    return cross_over(lp, near, context.clock) if isinstance(near, Point) else (near, 0)
