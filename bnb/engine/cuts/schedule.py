"""The separators in the order in which they run, and the rests of those that do not pay."""

from collections.abc import Iterator
from dataclasses import dataclass

from bnb.core.problem import Problem
from bnb.core.techniques import CutSwitches
from bnb.engine.cuts.separator import Separator, Workbench
from bnb.plugins.separators.clique import CliqueSeparator
from bnb.plugins.separators.cover import CoverSeparator
from bnb.plugins.separators.flow_path import FlowPathSeparator
from bnb.plugins.separators.gomory import GomorySeparator
from bnb.plugins.separators.implied_bound import ImpliedBoundSeparator
from bnb.plugins.separators.mir import MirSeparator
from bnb.plugins.separators.zero_half import ZeroHalfSeparator
from lpcore.simplex.solver import Simplex


@dataclass
class Slot:
    """`origin` marks this separator's cuts. It runs again after `rest` more rounds."""

    origin: int
    name: str
    separator: Separator
    failures: int = 0
    rest: int = 0

    def record(self, taken: int) -> None:
        """Note how many of its cuts the LP took in a round in which it ran."""
        self.failures = 0 if taken else self.failures + 1
        self.rest = max(0, self.failures**2 - 1)


class Schedule:
    def __init__(self, bench: Workbench, problem: Problem, simplex: Simplex, switches: CutSwitches) -> None:
        separators = {
            "implied_bound": ImpliedBoundSeparator(bench),
            "clique": CliqueSeparator(bench, problem.cliques),
            "cover": CoverSeparator(bench),
            "flow_path": FlowPathSeparator(bench),
            "mir": MirSeparator(bench),
            "zero_half": ZeroHalfSeparator(bench),
            "gomory": GomorySeparator(bench, simplex),
        }
        names = [name for name in separators if getattr(switches, name)]
        self.slots = [Slot(origin, name, separators[name]) for origin, name in enumerate(names)]

    def next_round(self) -> Iterator[Slot]:
        for slot in self.slots:
            if slot.rest:
                slot.rest -= 1
            else:
                yield slot
