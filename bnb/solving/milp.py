"""A MILP from its root to its verdict."""

import math
from dataclasses import replace

from bnb.core.gap import prune_level, round_bound
from bnb.core.problem import Problem
from bnb.runtime.checkpoint import Checkpoints
from bnb.runtime.run import Run
from bnb.runtime.saved import SavedRoot, SavedTree
from bnb.runtime.search import Search
from bnb.solving.confirmation import confirmed
from bnb.solving.root import RootPhase
from bnb.solving.tree import search_tree
from bnb.solving.unbounded import split_on_a_set
from bnb.solving.verdict import Verdict
from bnb.stores.incumbent import Incumbent
from bnb.stores.lazy import LazySource
from bnb.subsolvers.root.warm_start import RootMemory
from lpcore.program import LpStatus
from lpcore.solve import solve_program


def solve_milp(
    problem: Problem,
    incumbent: Incumbent,
    run: Run,
    checkpoints: Checkpoints | None = None,
    lazy: LazySource | None = None,
    memory: RootMemory | None = None,
) -> Verdict:
    """Search, and confirm a verdict that is in doubt."""

    def search_afresh(varied: Run) -> Verdict:
        return _search(problem, incumbent, varied, checkpoints, lazy, memory)

    saved = checkpoints.resume() if checkpoints else None
    if isinstance(saved, SavedTree):
        verdict = _resume(saved, run, checkpoints)
    else:
        verdict = _search(problem, incumbent, run, checkpoints, lazy, memory, saved)
    return confirmed(verdict, problem if lazy is None else None, incumbent, run, search_afresh)


def _resume(saved: SavedTree, run: Run, checkpoints: Checkpoints | None) -> Verdict:
    try:
        if run.staffing.backend == "process":
            with run.staffing.or_alone():
                run.staffing.hire()  # before the queue is read, so that forked workers hold no copy of it
        with Search(run) as search:
            verdict = search_tree(saved, search, checkpoints)
        assert verdict is not None
        return verdict
    finally:
        run.staffing.dismiss()


def _search(
    problem: Problem,
    incumbent: Incumbent,
    run: Run,
    checkpoints: Checkpoints | None,
    lazy: LazySource | None,
    memory: RootMemory | None,
    saved_root: SavedRoot | None = None,
) -> Verdict:
    try:
        with Search(run) as search:
            root = (phase := RootPhase(problem, incumbent, search, lazy, memory, checkpoints, saved_root)).solve()
            while (saved := root.tree) is not None:
                if (verdict := search_tree(saved, search, checkpoints, lazy, phase.is_outdated)) is not None:
                    return verdict
                if phase.has_outdated_sets:
                    run.statistics.add("search.restarts")
                    saved.tree.queue.close()
                    root = (phase := RootPhase(problem, incumbent, search, lazy, memory, checkpoints)).solve()
                else:
                    root = phase.revisit(saved.tree)
        stopped = run.limits.stopped()
    finally:
        run.staffing.dismiss()
    if checkpoints is not None:
        checkpoints.save(phase.saved if root.status == "stopped" else None)
    if root.status == "closed":
        level = round_bound(prune_level(incumbent.value, problem, run.options.gap), problem)
        return Verdict("closed", max(root.bound, level))
    if root.status == "unbounded":
        incumbent.veto = None  # what follows knows no lazy rows, and their callback judges its answer
        return _decide_unbounded(problem, incumbent, run)
    if stopped is None and lazy is not None and lazy.gives_up():
        stopped = "interrupted"
    return Verdict(stopped or "numerical_trouble", root.bound)


def _decide_unbounded(problem: Problem, incumbent: Incumbent, run: Run) -> Verdict:
    """With rational data, a feasible MILP is unbounded exactly if its relaxation is. Ordered sets break that rule."""
    relaxed = solve_program(problem.lp, clock=run.clock, seed=run.options.seed)
    run.totals.iterations += relaxed.iterations
    if relaxed.status == LpStatus.INFEASIBLE and incumbent.x is None:
        return Verdict("closed", math.inf)
    if relaxed.status != LpStatus.UNBOUNDED or relaxed.ray is None:
        return Verdict(run.limits.stopped() or "numerical_trouble")

    model = incumbent.model
    witness = Incumbent(replace(model, cost=0 * model.cost, offset=0.0), run.clock, run.statistics)
    aimless = replace(problem, lp=replace(problem.lp, cost=0 * problem.lp.cost, offset=0.0))
    verdict = _solve_aside(aimless, witness, run)
    if witness.x is None:
        return Verdict(verdict.status, math.inf if verdict.status == "closed" else -math.inf)
    x = witness.x[: problem.lp.num_cols]
    branches = split_on_a_set(problem, x, relaxed.ray)
    if branches is None:
        return Verdict("unbounded", x=x, ray=relaxed.ray)

    incumbent.offer(x)
    bound = math.inf
    for branch in branches:
        best = Incumbent(model, run.clock, run.statistics)
        verdict = _solve_aside(branch, best, run)
        if best.x is not None:
            incumbent.offer(best.x)
        if verdict.status != "closed":
            return verdict._replace(bound=-math.inf)
        bound = min(bound, verdict.bound, best.value)
    return Verdict("closed", bound)


def _solve_aside(problem: Problem, incumbent: Incumbent, run: Run) -> Verdict:
    with run.reporter.muted():
        return solve_milp(problem, incumbent, run)
