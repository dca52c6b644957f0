"""The separators in the order in which they run, and the rests of those that do not pay."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bnb.core.plugin import Parameters
from bnb.engine.cuts.separator import Separator, Workbench

THOROUGH_REST = 3  # rounds


@dataclass
class Slot:
    """`origin` marks this separator's cuts. It runs again after `rest` more rounds."""

    origin: int
    name: str
    separator: Separator
    longest_rest: float
    failures: int = 0
    rest: int = 0

    def record(self, taken: int) -> None:
        """Note how many of its cuts the LP took in a round in which it ran."""
        self.failures = 0 if taken else self.failures + 1
        self.rest = int(min(max(0, self.failures**2 - 1), self.longest_rest))


class Schedule:
    def __init__(
        self, bench: Workbench, separators: Sequence[tuple[type[Separator], Parameters]], thorough: bool
    ) -> None:
        self.slots = [
            Slot(origin, kind.spec.name, kind(bench, parameters), THOROUGH_REST if thorough else math.inf)
            for origin, (kind, parameters) in enumerate(separators)
        ]

    def next_round(self) -> Iterator[Slot]:
        for slot in self.slots:
            if slot.rest:
                slot.rest -= 1
            else:
                yield slot
