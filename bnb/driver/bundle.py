"""Tasks of several nodes.

Most open nodes head tiny subtrees, and a task for each would cost more in messages than in search. So a task also
carries spare nodes. The worker goes on to them while its budget lasts, and returns those that it did not reach.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from bnb.options import Options
from bnb.search.messages import Instance, Knowledge, Node, Outcome, Task
from bnb.search.worker import Worker
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

if TYPE_CHECKING:
    from bnb.proof.worker import ProofWorker

NO_NEWS = Knowledge()


@dataclass(frozen=True, eq=False)
class Bundle(Task):
    spares: tuple[Node, ...] = ()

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
        outcomes = [last := self._worker.run(task)]
        if task.fresh and task.spares:
            # The heuristics have forgotten what they have cost, and would run again in every task.
            self._worker.heuristics.arms.clear()
        work, nodes = task.work_budget - last.work, task.node_budget - last.nodes
        for node in task.spares:
            if work <= 0 or nodes <= 0 or last.open_nodes or self._clock.expired() or self._splitting:
                break
            outcomes.append(last := self._worker.run(Task(task.id, node, task.incumbent_value, work, nodes, NO_NEWS)))
            work, nodes = work - last.work, nodes - last.nodes
        # The worker lists its nodes from the deepest up; the driver wants the one to go on with last.
        last.open_nodes.extend(task.spares[len(outcomes) - 1 :])
        last.open_nodes.reverse()
        return merged(outcomes)


def make_worker(instance: Instance, options: Options, clock: Clock) -> "BundleWorker | ProofWorker":
    if options.proof is None:
        return BundleWorker(instance, options, clock)
    from bnb.proof.worker import ProofWorker  # late, so that an ordinary solve does not load the rationals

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
