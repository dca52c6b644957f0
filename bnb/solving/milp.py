"""A MILP from its root to its verdict."""

import math
from dataclasses import replace

from bnb.core.gap import prune_level, round_bound
from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.reformulate import to_problem
from bnb.errors import SolveError
from bnb.runtime.checkpoint import Checkpoints, SavedTree
from bnb.runtime.race import race_root
from bnb.runtime.run import Run, Standing
from bnb.runtime.tree import TreeSearch
from bnb.solving.confirmation import confirmed
from bnb.solving.unbounded import split_on_a_set
from bnb.solving.verdict import Verdict
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.tree.lazy_rows import LazySource, without_heuristics
from bnb.subsolvers.tree.lazy_tree import LazyDriver, LazyTreeSearch
from bnb.subsolvers.tree.state import Driver
from lpcore.program import LpStatus
from lpcore.solve import solve_program


def solve_milp(
    problem: Problem,
    incumbent: Incumbent,
    run: Run,
    checkpoints: Checkpoints | None = None,
    lazy: LazySource | None = None,
) -> Verdict:
    """Search, and confirm a verdict that is in doubt."""
    saved = checkpoints.resume() if checkpoints else None
    verdict = _search(problem, run.options, incumbent, run, checkpoints, saved, lazy)

    def search_again(options: Options) -> Verdict:
        written = problem if lazy is None else to_problem(incumbent.model)  # with the rows that the first tree took in
        return _search(written, options, incumbent, run, checkpoints, None, lazy)

    return confirmed(verdict, problem if lazy is None else None, incumbent, run, search_again)


def _search(
    problem: Problem,
    options: Options,
    incumbent: Incumbent,
    run: Run,
    checkpoints: Checkpoints | None,
    saved: SavedTree | None,
    lazy: LazySource | None,
) -> Verdict:
    try:
        if saved is not None:
            if run.backend == "process":
                with run.or_alone():
                    run.hire()  # before the queue is read, so that forked workers hold no copy of it
            return search_tree(saved, run, checkpoints)
        # The root fixes columns by each solution at once, so one that is then rejected would cost the whole tree.
        wary = lazy is not None and lazy.keeps_tree(0)
        root = race_root(problem, without_heuristics(options) if wary else options, incumbent, run)
        run.standing = lambda: Standing(bound=root.bound)
        stopped = run.stopped()
        if root.status == "open":
            assert root.instance is not None and root.postsolve is not None and root.node is not None
            parts = root.instance, root.postsolve, root.knowledge, incumbent, options
            driver = Driver(*parts) if lazy is None else LazyDriver(*parts, lazy)
            driver.closed_bound = root.closed_bound
            node = root.node._replace(bound=max(root.node.bound, root.bound))
            return search_tree(SavedTree(driver, iter([[node]])), run, checkpoints)
    finally:
        run.dismiss()
    if checkpoints is not None:
        checkpoints.save(None)
    if root.status == "closed":
        level = round_bound(prune_level(incumbent.value, problem, options.gap), problem)
        return Verdict("closed", max(root.bound, level))
    if root.status == "unbounded":
        return _decide_unbounded(problem, incumbent, run)
    return Verdict(stopped or "numerical_trouble", root.bound)


def search_tree(tree: SavedTree, run: Run, checkpoints: Checkpoints | None) -> Verdict:
    driver = tree.driver
    save = checkpoints.save if checkpoints else None
    try:
        search = LazyTreeSearch(driver, run) if isinstance(driver, LazyDriver) else TreeSearch(driver, run, save)
        stopped = search.search(tree.nodes)
        if save is not None:
            save(driver)
    except SolveError:
        if save is not None:
            save(driver)
        raise
    finally:
        run.nodes += driver.nodes
        run.iterations += driver.iterations
        run.statistics.add("driver.tasks", calls=driver.tasks, found=driver.nodes)
        standing = Standing(0, driver.open_nodes, driver.bound)
        run.standing = lambda: standing
        driver.queue.close()
    return Verdict(stopped or ("closed" if driver.doubt == math.inf else "numerical_trouble"), standing.bound)


def _decide_unbounded(problem: Problem, incumbent: Incumbent, run: Run) -> Verdict:
    """With rational data, a feasible MILP is unbounded exactly if its relaxation is. Ordered sets break that rule."""
    relaxed = solve_program(problem.lp, clock=run.clock, seed=run.options.seed)
    run.iterations += relaxed.iterations
    if relaxed.status == LpStatus.INFEASIBLE and incumbent.x is None:
        return Verdict("closed", math.inf)
    if relaxed.status != LpStatus.UNBOUNDED or relaxed.ray is None:
        return Verdict(run.stopped() or "numerical_trouble")

    model = incumbent.model
    witness = Incumbent(replace(model, cost=0 * model.cost, offset=0.0), run.clock, run.statistics)
    aimless = replace(problem, lp=replace(problem.lp, cost=0 * problem.lp.cost, offset=0.0))
    verdict = _solve_aside(aimless, witness, run)
    if witness.x is None:
        return Verdict(verdict.status, math.inf if verdict.status == "closed" else -math.inf)
    branches = split_on_a_set(problem, witness.x, relaxed.ray)
    if branches is None:
        return Verdict("unbounded", x=witness.x, ray=relaxed.ray)

    incumbent.offer(witness.x)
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
    """Solve a part or a variant of the problem, whose bounds mean nothing to the user."""
    shown, run.incumbent, run.root_memory = run.incumbent, None, None
    try:
        return solve_milp(problem, incumbent, run)
    finally:
        run.incumbent, run.standing = shown, Standing
