"""Round the LP's point column by column, with propagation. `fixing.py` has the method."""

from bnb.core.plugin import Parameter, Spec, When
from bnb.plugins.heuristics.base import Heuristic


class FixAndPropagate(Heuristic):
    spec = Spec(
        "fix_and_propagate",
        order=20,
        timing={When.AFTER_LP: 0.25, When.BETWEEN_CUTS: 0.0, When.AFTER_CUTS: 0.125, When.IN_TREE: 0.0},
        parameters={"noise": Parameter(0.4, "how far from one half a later call's thresholds may lie", most=0.5)},
        switch="fix_and_propagate",
    )

    def run(self, budget: int) -> None:
        self.context.fixer.round(self.context.node.point(), self.parameters["noise"] if self.calls else 0.0, budget)
