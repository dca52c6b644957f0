"""The feasibility pump: go back and forth between the LP's points and whole ones until they meet.

Each round rounds the LP's point by fix-and-propagate, then finds the LP point nearest to that in the 1-norm. The
true costs take part with a weight that fades, and a rounding seen before is shaken.
"""

import numpy as np

from bnb.engine.node_lp import NodeLp
from bnb.plugins.heuristics.fixing import Fixer
from lpcore.simplex.solver import Ending, Simplex

MOST_ROUNDS = 200
COST_FADING = 0.7
SHAKEN_COLUMNS = 10


def pump(node: NodeLp, fixer: Fixer, lp_copy: Simplex, random: np.random.Generator, work_budget: int) -> None:
    """`lp_copy` holds the node's LP with its basis, and is used up."""
    problem, solutions = node.problem, node.solutions
    integers = np.flatnonzero(problem.integer)
    lower, upper = (side[integers] for side in node.domain.bounds())
    length = np.linalg.norm(problem.lp.cost)
    cost = problem.lp.cost * (np.sqrt(len(integers)) / length if length else 0.0)
    x, before, seen = node.point(), solutions.value, set()
    limit = node.work() + lp_copy.work + work_budget
    for _ in range(MOST_ROUNDS):
        target = fixer.rounded(x, 0.2, work_budget // 4)[integers]
        left = limit - node.work() - lp_copy.work
        if solutions.value < before or left <= 0:
            return
        if target.tobytes() in seen:
            distance = np.abs(x[integers] - target) + 0.3 * random.random(len(integers))
            shaken = np.argsort(-distance)[: random.integers(2, SHAKEN_COLUMNS)]
            away = np.where((x[integers] > target) | (target <= lower), 1.0, -1.0)
            target[shaken] = np.clip(target + away, lower, upper)[shaken]
        seen.add(target.tobytes())
        cost = COST_FADING * cost
        pull = np.where(target <= lower, 1.0, np.where(target >= upper, -1.0, 0.0))
        guided = cost.copy()
        guided[integers] += pull * (1 + 0.01 * random.random(len(integers)))
        lp_copy.set_costs(guided)
        lp_copy.work_limit = left
        if lp_copy.solve_primal() != Ending.OPTIMAL:
            return
        x = lp_copy.values()[: problem.lp.num_cols]
