"""The dives, one for each rule of `diving.py`."""

from bnb.core.plugin import Spec, When
from bnb.plugins.heuristics.base import Heuristic
from bnb.plugins.heuristics.diving import DiveRule


def _spec(rule: str, order: int, at_root: When | None = None) -> Spec:
    timing = {When.IN_TREE: 0.0} if at_root is None else {at_root: 0.5, When.IN_TREE: 0.0}
    return Spec(f"dive_{rule}", order, timing, switch="diving")


class Dive(Heuristic):
    def least_work(self) -> int:
        return 2 * super().least_work()

    def run(self, budget: int) -> None:
        rule = DiveRule[self.spec.name.removeprefix("dive_").upper()]
        self.context.diver.dive(rule, budget, self.context.incumbent)


class GuidedDive(Dive):
    spec = _spec("guided", 30, When.AFTER_CUTS)

    def applies(self) -> bool:
        return self.context.incumbent is not None


class FractionalDive(Dive):
    spec = _spec("fractional", 31, When.AFTER_CUTS)

    def applies(self) -> bool:
        return self.context.when == When.IN_TREE or self.context.incumbent is None


class LocksDive(Dive):
    spec = _spec("locks", 32)


class PseudocostDive(Dive):
    spec = _spec("pseudocost", 33)


class VectorLengthDive(Dive):
    spec = _spec("vector_length", 34, When.AFTER_FIRST_LP)


class LargestDive(Dive):
    spec = _spec("largest", 35, When.END_OF_ROOT)
