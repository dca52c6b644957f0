"""Solutions in the presolved columns, on their way to the incumbent and back to the workers."""

import math
from collections.abc import Hashable
from typing import Protocol

from bnb.core.problem import Problem
from bnb.core.vectors import Packed, packed
from bnb.stores.delta import Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.pool import Pool
from lpcore.arrays import FloatArray


class Columns(Protocol):
    """The way between the presolved columns and the model's."""

    def restore(self, x: FloatArray) -> FloatArray: ...

    def reduce(self, x: FloatArray) -> FloatArray: ...


class SolutionStore:
    """`claimed` is the least worth of any solution that was relied on. Unless the incumbent matches it, the check has
    refused that solution, and whatever was pruned by it is in doubt."""

    def __init__(self, problem: Problem, columns: Columns, incumbent: Incumbent) -> None:
        self.lp, self.columns, self.incumbent = problem.lp, columns, incumbent
        self.best: Packed | None = None if incumbent.x is None else packed(columns.reduce(incumbent.x))
        self.claimed, self.pool = math.inf, Pool(problem.integer)
        self.version = int(self.best is not None)

    @property
    def doubt(self) -> float:
        return math.inf if self.incumbent.matches(self.claimed) else self.claimed

    def follow_incumbent(self) -> None:
        """It may have been found in another epoch's columns."""
        if self.incumbent.x is not None and (self.best is None or self.incumbent.value < self.worth(self.best.dense())):
            self.best, self.version = packed(self.columns.reduce(self.incumbent.x)), self.version + 1

    def keep_best(self) -> None:
        """Put it into the pool. When solutions arrive depends on timing, so this is done only as tasks are made."""
        if self.best is not None:
            self.pool.add(self.best)

    def worth(self, x: FloatArray) -> float:
        return float(self.lp.cost @ x) + self.lp.offset

    def offer(self, x: FloatArray) -> None:
        if self.incumbent.offer(self.columns.restore(x)):
            self.best = packed(x)
            self.version += 1

    def publish(self, delta: Delta, source: Hashable) -> None:
        for x in sorted((solution.dense() for solution in delta.solutions), key=self.worth):
            if (value := self.worth(x)) < self.incumbent.to_beat:
                self.take(x, value)

    def take(self, x: FloatArray, value: float) -> None:
        self.offer(x)
        self.claimed = min(self.claimed, value)

    def inspect(self, point: Packed) -> bool:
        """Take note of a relaxation's point. Return whether it has led to a better solution."""
        return False

    def since(self, cursor: int, reader: Hashable, delta: Delta) -> None:
        delta.solutions = [] if self.best is None else [self.best]
