"""Seeded solves on simulated clusters in which everything goes wrong, against optima found without the solver."""

import random
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import bnb
from bnb.subsolvers.tree.state import Tree
from tests.support.compiled import overriding
from tests.support.pools import calls
from tests.support.tree_models import dense_model, fair_split, fair_split_optimum

ITEMS = 18


def knapsack(seed, items=ITEMS):
    """Three rows, and profits that follow the weights. Returns the model and its optimum, by enumeration."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(100, 1000, (3, items))
    profits, room = weights.sum(axis=0) + rng.integers(0, 40, items), weights.sum(axis=1) // 2
    sums = np.zeros((4, 1), np.int32)
    for item in np.vstack((weights, profits)).T.astype(np.int32):
        sums = np.hstack((sums, sums + item[:, None]))
    best = sums[3, (sums[:3] <= room[:, None]).all(axis=0)].max()
    return dense_model(-profits, weights, -np.inf, room, 0, 1, True), -float(best)


def hard_model(seed):
    return knapsack(seed) if seed % 2 else (fair_split(15, seed), fair_split_optimum(15, seed))


class Trial(NamedTuple):
    """`fault` says what was wrong with the answer, if anything."""

    fault: str | None
    lost_hosts: int
    lost_workers: int
    reports: int


def troubled_solve(seed):
    """Most trials have no heuristics, so that only the tree can find the optimum, and a node that goes astray shows."""
    draw, (model, optimum) = random.Random(seed), hard_model(seed)
    hosts, size = draw.randint(2, 5), draw.randint(1, 4)
    most = {"crash": 0.005, "crash_host": 0.05, "lose": 0.03, "delay": 0.1, "repeat": 0.3}
    settings = {
        "workers": hosts * size,
        "workers_per_host": size,
        "nodes_per_task": draw.choice([2, 5, 20]),
        "heuristics": {"enabled": draw.random() < 0.2},
        "cuts": {"enabled": draw.random() < 0.3},
        "search": {"lattice": False, "restarts": draw.random() < 0.5},
        "simulation": {name: draw.uniform(0.2, 1) * chance for name, chance in most.items()},
    }
    bounds, settle = [-np.inf], Tree.settle

    def watched(tree, *account):
        settle(tree, *account)
        bounds.append(tree.bound)

    with patch("bnb.solving.root.Tree", overriding(Tree, settle=watched)):
        try:
            result = bnb.solve(model, backend="simulated", gap=0, worker_timeout=0.2, seed=seed, **settings)
        except bnb.SolveAborted as error:
            return Trial(str(error), 0, 0, 0)
    fault = None
    if result.status != "optimal" or abs(result.objective - optimum) > 1e-6:
        fault = f"{result.status} at {result.objective}, but the optimum is {optimum}"
    elif max(bounds) > optimum + 1e-6:
        fault = f"a bound of {max(bounds)} on the way to the optimum {optimum}"
    return Trial(fault, *(calls(result, f"driver.{name}") for name in ("lost_hosts", "lost_workers", "host_reports")))
