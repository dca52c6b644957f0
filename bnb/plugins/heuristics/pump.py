"""The feasibility pump: go back and forth between the LP's points and whole ones until they meet.

Each round rounds the LP's point by fix-and-propagate, then finds the LP point nearest to that in the 1-norm. The
true costs take part with a weight that fades, and a rounding seen before is shaken.
"""

import numpy as np

from bnb.core.plugin import Parameter, Spec, When
from bnb.plugins.heuristics.base import Heuristic
from lpcore.simplex.solver import Ending, Simplex

COST_FADING = 0.7
SHAKEN_COLUMNS = 10


class Pump(Heuristic):
    spec = Spec(
        "pump",
        order=70,
        timing={When.END_OF_ROOT: 1.0},
        parameters={"rounds": Parameter(200, "the most roundings in one call", least=1)},
        switch="pump",
        nested=False,
    )

    def least_work(self) -> int:
        return 5 * super().least_work()

    def applies(self) -> bool:
        return self.context.incumbent is None

    def run(self, budget: int) -> None:
        context, lp = self.context, self.context.problem.lp
        lp_copy = Simplex(lp, context.clock, context.seed)
        lp_copy.careful = False
        lp_copy.set_basis(context.node.simplex.basis()[: lp.num_cols + lp.num_rows])
        self._alternate(lp_copy, budget)
        context.spend(lp_copy.work)

    def _alternate(self, lp_copy: Simplex, work_budget: int) -> None:
        node, fixer, random = self.context.node, self.context.fixer, np.random.default_rng(self.context.seed)
        problem, solutions = node.problem, node.solutions
        integers = np.flatnonzero(problem.integer)
        lower, upper = (side[integers] for side in node.domain.bounds())
        length = np.linalg.norm(problem.lp.cost)
        cost = problem.lp.cost * (np.sqrt(len(integers)) / length if length else 0.0)
        x, before, seen = node.point(), solutions.finds, set()
        limit = node.work() + lp_copy.work + work_budget
        for _ in range(self.parameters["rounds"]):
            target = fixer.rounded(x, 0.2, work_budget // 4)[integers]
            left = limit - node.work() - lp_copy.work
            if solutions.finds > before or left <= 0:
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
