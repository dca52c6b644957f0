"""The root's first LP: from an earlier solve's basis if that works, and else by the method asked for."""

import math
from dataclasses import replace
from typing import NamedTuple

from bnb.core.statistics import Statistics
from bnb.plugins.heuristics.base import Context
from bnb.subsolvers.root.warm_start import WarmStart
from lpcore.arrays import ByteArray
from lpcore.contenders import Setting
from lpcore.methods import finish, run_method
from lpcore.program import LinearProgram, Method
from lpcore.simplex.solver import Ending, Simplex
from lpcore.watch import Watch


class LpPlan(NamedTuple):
    """`threads` is for the interior-point method's factorisation, or for a race."""

    method: Method = "dual"
    threads: int = 1
    start: WarmStart | None = None


class FirstLp(NamedTuple):
    """`statuses` is the optimal basis, if there is one. `iterations` are those not made by the node's own simplex."""

    statuses: ByteArray | None
    work: int
    warm: bool
    iterations: int
    bound: float  # that was proven, if the LP was stopped


def solve_first_lp(context: Context, plan: LpPlan, statistics: Statistics) -> FirstLp:
    node, simplex, warm, iterations = context.node, context.node.simplex, False, 0
    watch = Watch(node.clock)
    node.pass_bounds()
    if plan.start is not None:
        warm, iterations = _start_from(plan.start, context, statistics)
    if warm:
        simplex.solve_dual()
    elif plan.method == "dual":
        simplex.cutoff = node.solutions.cutoff
        simplex.solve_dual()
    else:
        setting = Setting(node.clock, plan.threads, context.seed, watch=watch)
        run_method(simplex, _tightened(context), plan.method, setting)
        iterations += setting.iterations
        context.spend(int(setting.work))
    simplex.careful = False
    statuses = simplex.basis() if simplex.status == Ending.OPTIMAL else None
    bound = watch.bound if simplex.status in (Ending.STOPPED, Ending.LIMIT, Ending.UNSOLVED) else -math.inf
    return FirstLp(statuses, simplex.work + context.outside_work, warm, iterations, bound)


def _tightened(context: Context) -> LinearProgram:
    lp, integer, (lower, upper) = context.problem.lp, context.problem.integer, context.bounds()
    lower[~integer], upper[~integer] = lp.col_lower[~integer], lp.col_upper[~integer]
    return replace(lp, col_lower=lower, col_upper=upper)


def _start_from(start: WarmStart, context: Context, statistics: Statistics) -> tuple[bool, int]:
    """Try the basis on a copy of the LP, so that a failure leaves the cold start as it was."""
    with statistics.measure("lp.root_warm_start") as tally:
        trial = Simplex(lp := _tightened(context), context.clock, context.seed)
        trial.set_basis(start.statuses)
        trial.work_limit = start.work_budget
        finish(trial, lp)
        context.spend(trial.work)
        if ended := trial.status in (Ending.OPTIMAL, Ending.INFEASIBLE):
            tally.found += 1
            context.node.simplex.set_basis(trial.basis())
    return ended, trial.iterations
