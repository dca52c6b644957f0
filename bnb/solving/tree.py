"""The tree phase of a search, with its checkpoints."""

import math
from collections.abc import Callable

from bnb.core.result import Status
from bnb.errors import SolveError
from bnb.runtime.checkpoint import Checkpoints
from bnb.runtime.housekeeping import QueueKeeper
from bnb.runtime.reporter import Standing
from bnb.runtime.saved import SavedTree
from bnb.runtime.scheduler import OrderedScheduler, Phase, Scheduler
from bnb.runtime.search import Search
from bnb.solving.verdict import Verdict
from bnb.stores.lazy import LazySource
from bnb.subsolvers.tree.state import Tree


def search_tree(
    saved: SavedTree,
    search: Search,
    checkpoints: Checkpoints | None,
    lazy: LazySource | None = None,
    is_outdated: Callable[[Tree], bool] = lambda tree: False,
) -> Verdict | None:
    """None if the tree gives way to the root; its queue is then left open. `is_outdated` is asked between tasks."""
    tree, run = saved.tree, search.run
    keeper = QueueKeeper(tree.queue, run)

    def save() -> None:
        if checkpoints is not None:
            checkpoints.save(tree)

    def check() -> Status | None:
        keeper.make_room()
        if checkpoints is not None and checkpoints.is_due:
            save()
        if lazy is not None and lazy.gives_up():
            return "interrupted"
        return "node_limit" if run.totals.nodes >= run.limits.nodes else None

    tasks, nodes = tree.pacing.tasks, tree.pacing.nodes
    try:
        for batch in saved.nodes:
            tree.queue.add(batch)
            keeper.make_room()
        run.reporter.follow(lambda: Standing(tree.open_nodes, tree.bound))
        run.reporter.report()
        tree.is_outdated = is_outdated
        others = search.helpers.for_phase(tree.instance, tree.stores, at_root=False)
        phase = Phase(tree.instance, tree.stores, tree, others)
        if run.options.deterministic:
            stopped = search.finish(OrderedScheduler(phase, run, search.ids, keeper.make_room), check)
        else:
            stopped = search.finish(Scheduler(phase, run, search.ids), check)
        save()
    except SolveError:
        save()
        raise
    finally:
        run.statistics.add("driver.tasks", calls=tree.pacing.tasks - tasks, found=tree.pacing.nodes - nodes)
        run.reporter.settle(run.reporter.standing)
        if not tree.gives_way:
            tree.queue.close()
    if tree.gives_way:
        return None
    return Verdict(
        stopped or ("closed" if tree.doubt == math.inf else "numerical_trouble"), run.reporter.standing.bound
    )
