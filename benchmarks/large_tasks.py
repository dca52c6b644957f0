"""What a task and its outcome weigh on a model with many columns, and how deep strong branching goes there.

python -m benchmarks.large_tasks [--columns 200000] [--seconds 120] [--deep]
"""

import math
import pickle
from typing import Any
from unittest.mock import patch

import numpy as np
import typer
from scipy import sparse

import bnb
from bnb.core.node import BOUND_CHANGE, Node
from bnb.core.problem import Instance
from bnb.plugins.toolkit import Toolkit
from bnb.runtime.scheduler import Scheduler
from bnb.subsolvers.base import Outcome, Workshop
from bnb.subsolvers.tree.worker import TreeOutcome, TreeTask
from lpcore.clock import Clock
from tests.support.compiled import overriding

MOST_BYTES, DEPTH = 100_000, 50
BLOCK_ROWS, BLOCK_COLUMNS = 4, 500


def set_cover(columns: int) -> bnb.Model:
    """Shaped as crew scheduling is: few rows, and short columns of nearly equal cost."""
    rng, rows = np.random.default_rng(0), columns // 100
    members = (rng.integers(0, rows, columns)[:, None] + rng.integers(0, 30, (columns, 4))) % rows
    matrix = sparse.csr_array((np.ones(members.size), (members.ravel(), np.repeat(np.arange(columns), 4))))
    model = bnb.Model()
    x = model.add_variables(columns, binary=True, cost=rng.integers(100, 200, columns))
    model.add(matrix.sign() @ x >= 1)
    return model


def knapsack_blocks(columns: int) -> bnb.Model:
    """Knapsacks with several rows each, and one row across them all. Dives are thousands of levels deep."""
    rng = np.random.default_rng(0)
    blocks = [rng.integers(1, 1000, (BLOCK_ROWS, BLOCK_COLUMNS)) for _ in range(columns // BLOCK_COLUMNS)]
    matrix = sparse.vstack((sparse.block_diag(blocks), np.ones((1, columns))), format="csr")
    model = bnb.Model()
    x = model.add_variables(columns, binary=True)
    model.add(matrix @ x <= np.asarray(matrix.sum(axis=1)).ravel() // 4)
    model.set_objective((np.asarray(matrix.sum(axis=0)).ravel() + rng.integers(0, 500, columns)) @ x, maximize=True)
    return model


def message_sizes(model: bnb.Model, seconds: float) -> tuple[list[int], Instance]:
    """The bytes of each tree task with its outcome, as the process pool pickles them, and the tree's instance."""
    sizes, instances, deliver = [], [], Scheduler.deliver

    def weighed(scheduler: Scheduler, outcome: Outcome, worker: int) -> None:
        if isinstance(outcome, TreeOutcome) and outcome.task_id in scheduler.in_flight:
            task, _ = scheduler.in_flight[outcome.task_id]
            sizes.append(sum(len(pickle.dumps(each, pickle.HIGHEST_PROTOCOL)) for each in (task, outcome)))
            instances[:] = [scheduler.phase.instance]
        deliver(scheduler, outcome, worker)

    settings: dict[str, Any] = {"search.restarts": False, "cuts.enabled": False, "presolve.enabled": False}
    settings["parameters"] = {"rens": {"effort": 0.05}, "rins": {"effort": 0.05}}  # so that the tree begins soon
    with patch("bnb.solving.tree.Scheduler", overriding(Scheduler, deliver=weighed)):
        bnb.solve(model, backend="process", workers=2, gap=0, time_limit=seconds, **settings)
    if not sizes:
        raise SystemExit("the tree did not begin: allow more seconds")
    return sizes, instances[0]


def dive(instance: Instance, nodes: int) -> tuple[int, int]:
    """The depth of one task's dive from the root, and its strong branching trials."""
    options = bnb.Options(heuristics={"enabled": False}, parameters={"reliability": {"effort": 1e3, "trials": 2}})
    task = TreeTask(node=Node(-math.inf, -math.inf, b"", b""), work_budget=10**15, node_budget=nodes)
    outcome = Workshop(instance, Toolkit(options), Clock()).run(task)
    assert isinstance(outcome, TreeOutcome)
    depth = max(len(node.changes) for node in outcome.open_nodes) // BOUND_CHANGE.itemsize
    return depth, outcome.statistics.tallies["search.strong_branching"].calls


def main(columns: int = 200_000, seconds: float = 120, deep: bool = False) -> None:
    sizes, instance = message_sizes((knapsack_blocks if deep else set_cover)(columns), seconds)
    steady = np.array(sizes[len(sizes) // 2 :])
    print(
        f"{instance.problem.lp.num_cols:,} columns, {len(sizes)} tasks; a task and its outcome in the later half: "
        f"median {np.median(steady) / 1e3:.1f} kB, mean {steady.mean() / 1e3:.1f} kB, "
        f"largest {steady.max() / 1e3:.1f} kB"
    )
    (above, before), (below, after) = dive(instance, DEPTH), dive(instance, DEPTH + 10)
    print(f"strong branching made {after - before} trials between depths {above} and {below}")
    raise typer.Exit(0 if steady.mean() < MOST_BYTES and above >= DEPTH and after > before else 1)


if __name__ == "__main__":
    typer.run(main)
