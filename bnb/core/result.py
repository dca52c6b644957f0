"""What a solve reports: its progress while it runs, and its result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from bnb.core.statistics import Statistics
from bnb.errors import InputError, SolveError
from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.modelling import Constraint, Expression, ExpressionBlock, Variable, VariableBlock
    from bnb.modelling.lookup import Lookup, Solution

Status: TypeAlias = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "cutoff",
    "time_limit",
    "node_limit",
    "solution_limit",
    "memory_limit",
    "interrupted",
    "numerical_trouble",
]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A moment of a solve. Values are in the model's own sense, and None while unknown.

    `x` is the best solution so far, by column, and read-only. Only an LP reports its `iterations`.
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
    iterations: int = 0


@dataclass(eq=False, slots=True)
class Named:
    """Values whose dict is built only if it is asked for. Either list may go on after the other has ended."""

    names: Sequence[str]
    values: FloatArray

    def array(self) -> FloatArray:
        return self.values[: len(self.names)] + 0.0

    def built(self) -> dict[str, float]:
        return dict(zip(self.names, (self.values + 0.0).tolist(), strict=False))


@dataclass(eq=False, slots=True)
class Certificate:
    kind: Literal["dual", "farkas", "ray"]
    numbers: Named

    def built(self) -> dict[str, Any]:
        return {"kind": self.kind, "columns" if self.kind == "ray" else "rows": self.numbers.built()}


class _OnDemand:
    """A field of a result that may be given as `Named` or as a `Certificate`."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, result: Any, _: type | None = None) -> Any:
        if result is None:
            return None
        if isinstance(value := result.__dict__[self.name], Named | Certificate):
            value = result.__dict__[self.name] = value.built()
        return value

    def __set__(self, result: Any, value: Any) -> None:
        result.__dict__[self.name] = value


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer of a solve. Values are in the model's own sense, with its constant, and None where unknown."""

    status: Status
    """How the solve ended, such as `optimal`, `infeasible` or `time_limit`."""
    objective: float | None = None
    """The value of the best solution."""
    bound: float | None = None
    """A value that no solution can beat."""
    gap: float | None = None
    """The distance between the two, divided by the size of the objective."""
    solution: dict[str, float] | None = field(default=None, repr=False)
    """The value of each column, by its name."""
    seconds: float = 0.0
    """The wall time after the model was read."""
    nodes: int = 0
    iterations: int = 0
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    """The duals, Farkas vector or ray that proves the status of an LP, or the ray of an unbounded MILP."""
    sensitivity: dict[str, dict[str, dict[str, Any]]] | None = field(default=None, repr=False)
    """With `sensitivity=True`, the ranges and rates of the `columns` and the `rows`, by name."""
    statistics: Statistics = field(default_factory=Statistics, repr=False)
    """Its `tallies` give the seconds, calls and yield of each technique, by name."""
    start: str | None = field(default=None, repr=False)
    """If a start was given, `accepted` or the reason why it was not."""
    pool: "list[Solution]" = field(default_factory=list, repr=False)
    """With `pool=k`, up to k distinct solutions, the best first."""
    pool_proven: bool = field(default=False, repr=False)
    """Whether the pool is known to hold the best solutions."""
    objectives: list[float] | None = field(default=None, repr=False)
    """With several objectives, the value of each."""

    @overload
    def __getitem__(self, item: "Expression | str") -> float: ...
    @overload
    def __getitem__(self, item: "ExpressionBlock") -> Any: ...
    def __getitem__(self, item: Any) -> Any:
        """The value of a variable, an expression, a block or a column's name. A block with keys gives a Series."""
        from bnb.modelling.lookup import evaluate

        if isinstance(item, str) and item in (self.solution or ()):
            return (self.solution or {})[item]
        found = self._lookup(item)
        return (
            found.of_columns(item, found.x)
            if isinstance(item, str)
            else evaluate(item, found.x, found.model, found.columns)
        )

    def dual(self, constraint: "Constraint | str") -> Any:
        """The objective's rate of change with the binding side: a number, or an array for a block."""
        found = self._lookup(constraint)
        return found.of_rows(constraint, found.duals)

    def slack(self, constraint: "Constraint | str") -> Any:
        """The distance from the row's value to its nearer side."""
        found = self._lookup(constraint)
        return found.of_rows(constraint, found.slacks)

    def reduced_cost(self, variable: "Variable | VariableBlock | str") -> Any:
        """The objective's rate of change with the bound that the variable is at."""
        found = self._lookup(variable)
        return found.of_columns(variable, found.reduced_costs)

    def __str__(self) -> str:
        from bnb.modelling import display

        return display.tables_text(display.result_tables(self))

    def _repr_html_(self) -> str:
        from bnb.modelling import display

        return display.tables_html(display.result_tables(self))

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.__dict__ if key != "_models"}

    def _with(self, **changes: Any) -> "Result":
        """As `dataclasses.replace`, but building no dict."""
        return Result(**{key: value for key, value in self.__dict__.items() if key != "_models"} | changes)

    def _of(self, model: Any, solved: Any) -> "Result":
        """Tie the result to the user's model, and to the copy of it that was solved."""
        from bnb.modelling.lookup import Lookup

        self.__dict__["_models"] = Lookup(self, model, solved)
        return self

    def _lookup(self, item: Any) -> "Lookup":
        """A result that came from elsewhere, as from a job server's client, is tied to a model by its names."""
        if "_models" not in self.__dict__:
            solved = item._model.checked() if hasattr(item, "_model") else None
            if solved is None or (self.solution is not None and list(self.solution) != solved.col_names):
                raise InputError("this result is not known to be of that model; read result.solution by name")
            self._of(item._model, solved)
        return self.__dict__["_models"]

    def to_dict(self, statistics: bool = False) -> dict[str, Any]:
        """The object that `bnb solve --json` prints. It holds no NaN and no infinity."""
        keys = ("status", "objective", "bound", "gap", "solution", "seconds", "nodes", "iterations", "certificate")
        answer = {key: getattr(self, key) for key in keys}
        if self.sensitivity is not None:
            answer["sensitivity"] = _without_infinities(self.sensitivity)
        if self.start is not None:
            answer["start"] = self.start
        if statistics:
            answer["statistics"] = {name: vars(tally).copy() for name, tally in sorted(self.statistics.tallies.items())}
        return answer


for _name in ("solution", "certificate"):
    setattr(Result, _name, _OnDemand(_name))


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
