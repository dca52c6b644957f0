"""Tasks of several nodes.

Most open nodes head tiny subtrees, and a task for each would cost more in messages than in search. So a task also
carries spare nodes. The worker goes on to them while its budget lasts, and returns those that it did not reach.

A long task is searched in slices, each below the best node that the task then has. That keeps the order of nodes close
to a single worker's, and what comes back is a frontier of subtrees of like size, which are easy to bundle again.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from bnb.core.options import Options
from bnb.engine.messages import Instance, Knowledge, Node, Outcome, Task
from bnb.subsolvers.tree.worker import Worker
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

if TYPE_CHECKING:
    from bnb.subsolvers.proof.worker import ProofWorker

NO_NEWS = Knowledge()


@dataclass(frozen=True, eq=False)
class Bundle(Task):
    spares: tuple[Node, ...] = ()
    slice_work: int | None = None

    @property
    def nodes(self) -> list[Node]:
        return [self.node, *self.spares]


class BundleWorker:
    """The outcome's certificate is that of the first node."""

    def __init__(self, instance: Instance, options: Options, clock: Clock) -> None:
        self._worker = Worker(instance, options, clock)
        self._clock = clock
        self._splitting = False

    def tighten_cutoff(self, incumbent_value: float) -> None:
        self._worker.tighten_cutoff(incumbent_value)

    def request_split(self) -> None:
        self._splitting = True
        self._worker.request_split()

    def take_solutions(self) -> list[FloatArray]:
        return self._worker.take_solutions()

    def run(self, task: Bundle) -> Outcome:
        self._splitting = False
        portion = task.work_budget if task.slice_work is None else min(task.work_budget, task.slice_work)
        last = self._worker.run(task if portion == task.work_budget else replace(task, work_budget=portion))
        outcomes = [last]
        work, nodes = task.work_budget - last.work, task.node_budget - last.nodes
        # The node to go on with stands last, here and for the driver. A worker lists its own from the deepest up.
        left = [*reversed(task.spares), *reversed(last.open_nodes)]
        while left and min(work, nodes) > 0 and not self._splitting and not self._clock.expired():
            if last.open_nodes:
                left.sort(reverse=True)
            rest = Task(task.id, left.pop(), task.incumbent_value, min(work, portion), nodes, NO_NEWS)
            # After a fresh start the heuristics do not know what they have cost, and would run in every task.
            outcomes.append(last := self._worker.run(rest, heuristics=not task.fresh))
            work, nodes = work - last.work, nodes - last.nodes
            left += reversed(last.open_nodes)
        last.open_nodes[:] = left
        return merged(outcomes)


def make_worker(instance: Instance, options: Options, clock: Clock) -> "BundleWorker | ProofWorker":
    if options.proof is None:
        return BundleWorker(instance, options, clock)
    from bnb.subsolvers.proof.worker import ProofWorker  # late, so that an ordinary solve does not load the rationals

    return ProofWorker(instance, options, clock)


def merged(outcomes: list[Outcome]) -> Outcome:
    """One outcome for a series, of which the last holds all that is still open."""
    first = outcomes[0]
    if len(outcomes) == 1:
        return first
    for later in outcomes[1:]:
        first.statistics.merge(later.statistics)
    learnt = [outcome.knowledge for outcome in outcomes]
    pseudocosts = [news.pseudocosts for news in learnt if news.pseudocosts is not None]
    return replace(
        first,
        open_nodes=outcomes[-1].open_nodes,
        solutions=[x for outcome in outcomes for x in outcome.solutions],
        closed_bound=min(outcome.closed_bound for outcome in outcomes),
        abandoned_bound=min(outcome.abandoned_bound for outcome in outcomes),
        nodes=sum(outcome.nodes for outcome in outcomes),
        iterations=sum(outcome.iterations for outcome in outcomes),
        work=sum(outcome.work for outcome in outcomes),
        knowledge=Knowledge(
            pseudocosts=sum(pseudocosts[1:], pseudocosts[0]) if pseudocosts else None,
            bounds=b"".join(news.bounds for news in learnt),
            conflicts=tuple(conflict for news in learnt for conflict in news.conflicts),
        ),
    )
