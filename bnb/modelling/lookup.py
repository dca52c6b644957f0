"""Values, duals and slacks by the variable or constraint."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, overload

import numpy as np

from bnb.errors import InputError
from bnb.modelling.blocks import ExpressionBlock, VariableBlock
from bnb.modelling.constraints import Constraint
from bnb.modelling.handles import presented
from bnb.modelling.numbering import Numbering
from bnb.modelling.scalars import Expression, Variable
from bnb.modelling.terms import Terms
from lpcore.arrays import FloatArray

TOO_NEW = "this was added to the model after the solve; solve again first"


@dataclass(frozen=True, eq=False)
class Solution:
    """A point of a model: `solution[x]` is the value of a variable, an expression, a block or a column's name."""

    objective: float
    x: FloatArray = field(repr=False)
    _model: Any = field(repr=False)
    _columns: Numbering = field(repr=False, init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_columns", self._model._columns)

    @overload
    def __getitem__(self, item: Expression | str) -> float: ...
    @overload
    def __getitem__(self, item: ExpressionBlock) -> Any: ...
    def __getitem__(self, item: Any) -> Any:
        return evaluate(
            self._model.variable(item) if isinstance(item, str) else item, self.x, self._model, self._columns
        )

    def _terms_of(self, item: Expression | ExpressionBlock) -> Terms:
        return self._columns.placed(item._terms())

    def _by_name(self) -> dict[str, float]:
        """The values of the columns that the model still has."""
        values = self.x[self._model._columns.holds(self._columns.ids(np.arange(len(self.x))))]
        return dict(zip(self._model._listed("col_names"), values.tolist(), strict=False))


def evaluate(item: Any, x: FloatArray, model: Any, columns: Numbering) -> Any:
    """`columns` is the model's numbering when `x` was found."""
    if not isinstance(item, Expression | ExpressionBlock):
        raise InputError(f"expected a variable or an expression, not {type(item).__name__}")
    item = model._own(item, Expression | ExpressionBlock)
    if isinstance(item, Variable | VariableBlock):
        return _picked(item, x, columns)
    terms = columns.placed(item._terms())
    if terms.columns.max(initial=-1) >= len(x):
        raise InputError(TOO_NEW)
    if not item.shape:
        return float(terms.values @ x[terms.columns]) + float(item._constant)
    return presented((terms.matrix(len(x)) @ x).reshape(item.shape) + item._constant, item)


class Lookup:
    """A result's numbers as arrays. `model` is the one that the user holds, and `solved` its copy as it was solved.

    With no such copy, the maker fills in the `reduced_costs` and the `slacks`.
    """

    def __init__(self, result: Any, model: Any, solved: Any) -> None:
        self.status, self.sensitivity = result.status, result.sensitivity
        self.solution, self.certificate = vars(result)["solution"], vars(result)["certificate"]
        self.model, self.solved = model, solved
        self.columns, self.rows = model._columns, model._rows

    @cached_property
    def x(self) -> FloatArray:
        if self.solution is None:
            raise InputError(f"there is no solution: the status is {self.status}")
        return as_array(self.solution)

    @cached_property
    def duals(self) -> FloatArray:
        if self.sensitivity is not None:
            return np.array([row["dual"] for row in self.sensitivity["rows"].values()], dtype=np.float64)
        if isinstance(self.certificate, dict) and self.certificate["kind"] == "dual":
            return as_array(self.certificate["rows"])
        if getattr(self.certificate, "kind", None) == "dual":
            return as_array(self.certificate.numbers)
        if self.status != "optimal":
            raise InputError(f"there are no duals: the status is {self.status}")
        raise InputError("a MILP has no duals; solve with sensitivity=True for those with its integers fixed")

    @cached_property
    def reduced_costs(self) -> FloatArray:
        if self.sensitivity is not None and self.solved.generals:  # their rows have duals too
            return np.array([each["reduced_cost"] for each in self.sensitivity["columns"].values()], dtype=np.float64)
        return self.solved.cost - self.solved.matrix.T @ self.duals

    @cached_property
    def slacks(self) -> FloatArray:
        activity = self.solved.matrix @ self.x
        return np.minimum(activity - self.solved.row_lower, self.solved.row_upper - activity)

    def of_rows(self, constraint: Any, values: FloatArray) -> Any:
        handle = self.model.constraint(constraint) if isinstance(constraint, str) else constraint
        return _picked(self.model._own(handle, Constraint), values, self.rows)

    def of_columns(self, variable: Any, values: FloatArray) -> Any:
        handle = self.model.variable(variable) if isinstance(variable, str) else variable
        return _picked(self.model._own(handle, Variable | VariableBlock), values, self.columns)


def as_array(values: Any) -> FloatArray:
    """The values of a result's dict, which may not have been built yet."""
    return np.fromiter(values.values(), np.float64) if isinstance(values, dict) else values.array()


def _picked(handle: Any, values: FloatArray, numbering: Numbering) -> Any:
    try:
        return presented(values[numbering.places(handle._ids)], handle)
    except IndexError:
        raise InputError(TOO_NEW) from None
