"""Feasibility jump: a short walk, for a first solution. `walk.py` has the method."""

from bnb.core.plugin import Spec, When
from bnb.plugins.heuristics.base import Heuristic
from bnb.plugins.heuristics.walk import Walk

PATIENCE = 0.25  # with a solution in hand, a run gives up once this share of its budget has brought no better one


class Jumping(Heuristic):
    spec = Spec(
        "feasibility_jump",
        order=60,
        timing={When.BEFORE_LP: 0.0, When.END_OF_ROOT: 0.1},
        switch="feasibility_jump",
        nested=False,
    )
    rough = True

    def applies(self) -> bool:
        return self.context.when != When.BEFORE_LP or self.context.incumbent is None

    def run(self, budget: int) -> None:
        context = self.context
        start = context.incumbent if context.incumbent is not None and self.calls % 2 else context.point()
        walk = Walk(context.problem, *context.bounds(), start, context.clock, context.seed + self.calls)
        context.offer(walk.run(context.node.solutions.cutoff, budget, int(PATIENCE * budget)))
        context.spend(walk.take_work())
