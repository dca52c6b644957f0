"""What a solve reports: its progress while it runs, and its result."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from bnb.errors import SolveError
from bnb.statistics import Statistics
from lpcore import tolerances
from lpcore.arrays import FloatArray

Status: TypeAlias = Literal[
    "optimal", "infeasible", "unbounded", "time_limit", "node_limit", "memory_limit", "interrupted", "numerical_trouble"
]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A moment of a MILP solve. Values are in the model's own sense, and None while unknown.

    `x` is the best solution so far, by column, and read-only.
    """

    seconds: float
    nodes: int
    open_nodes: int
    objective: float | None
    bound: float | None
    gap: float | None
    workers: int
    improved: bool
    x: FloatArray | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer of a solve. Values are in the model's own sense, with its constant, and None where unknown."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    solution: dict[str, float] | None = field(default=None, repr=False)
    seconds: float = 0.0
    nodes: int = 0
    iterations: int = 0
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    sensitivity: dict[str, dict[str, dict[str, Any]]] | None = field(default=None, repr=False)
    statistics: Statistics = field(default_factory=Statistics, repr=False)

    def to_dict(self, statistics: bool = False) -> dict[str, Any]:
        """The object that `bnb solve --json` prints. It holds no NaN and no infinity."""
        keys = ("status", "objective", "bound", "gap", "solution", "seconds", "nodes", "iterations", "certificate")
        answer = {key: getattr(self, key) for key in keys}
        if self.sensitivity is not None:
            answer["sensitivity"] = _without_infinities(self.sensitivity)
        if statistics:
            answer["statistics"] = {name: vars(tally).copy() for name, tally in sorted(self.statistics.tallies.items())}
        return answer


class SolveAborted(SolveError):
    """The workers or the cluster failed. `result` holds the best solution and bound up to then."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return SolveAborted, (str(self), self.result)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance from the objective to the bound, as a share of the objective."""
    if objective is None or bound is None:
        return None
    distance = abs(objective - bound)
    if distance <= tolerances.ABSOLUTE_GAP + tolerances.OBJECTIVE_ROUNDING * (1 + abs(objective)):
        return 0.0
    return finite(distance / abs(objective)) if objective else None


def finite(value: float) -> float | None:
    return value + 0.0 if math.isfinite(value) else None


def _without_infinities(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_infinities(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_without_infinities(item) for item in value]
    return finite(value) if isinstance(value, float) else value
