"""The separators in the order in which they run, and the rests of those that do not pay."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bnb.core.plugin import Parameters
from bnb.engine.cuts.separator import Separator, Workbench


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
    def __init__(self, bench: Workbench, separators: Sequence[tuple[type[Separator], Parameters]]) -> None:
        self.slots = [
            Slot(origin, kind.spec.name, kind(bench, parameters))
            for origin, (kind, parameters) in enumerate(separators)
        ]

    def next_round(self) -> Iterator[Slot]:
        for slot in self.slots:
            if slot.rest:
                slot.rest -= 1
            else:
                yield slot
