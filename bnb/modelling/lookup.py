"""Values, duals and slacks by the variable or constraint."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, overload

import numpy as np

from bnb.errors import InputError
from bnb.modelling.blocks import ExpressionBlock, VariableBlock
from bnb.modelling.constraints import Constraint
from bnb.modelling.scalars import Expression, Variable
from bnb.modelling.terms import FOREIGN
from lpcore.arrays import FloatArray

TOO_NEW = "this was added to the model after the solve; solve again first"


@dataclass(frozen=True, eq=False)
class Solution:
    """A point of a model: `solution[x]` is the value of a variable, an expression, a block or a column's name."""

    objective: float
    x: FloatArray = field(repr=False)
    _model: Any = field(repr=False)

    @overload
    def __getitem__(self, item: Expression | str) -> float: ...
    @overload
    def __getitem__(self, item: ExpressionBlock) -> FloatArray: ...
    def __getitem__(self, item: Any) -> Any:
        return evaluate(self._model.variable(item) if isinstance(item, str) else item, self.x, self._model)


def evaluate(item: Any, x: FloatArray, model: Any) -> Any:
    if not isinstance(item, Expression | ExpressionBlock):
        raise InputError(f"expected a variable or an expression, not {type(item).__name__}")
    if isinstance(item, Variable | VariableBlock):
        return _picked(item, x, model)
    if item._model is not model:
        raise InputError(FOREIGN)
    terms = item._terms()
    if terms.columns.max(initial=-1) >= len(x):
        raise InputError(TOO_NEW)
    values = (terms.matrix(len(x)) @ x).reshape(item.shape) + item._constant
    return values if item.shape else float(values)


class Lookup:
    """A result's numbers as arrays. `model` is the one that the user holds, and `solved` its copy as it was solved."""

    def __init__(self, result: Any, model: Any, solved: Any) -> None:
        self.status, self.solution = result.status, result.solution
        self.certificate, self.sensitivity = result.certificate, result.sensitivity
        self.model, self.solved = model, solved

    @cached_property
    def x(self) -> FloatArray:
        if self.solution is None:
            raise InputError(f"there is no solution: the status is {self.status}")
        return np.fromiter(self.solution.values(), np.float64)

    @cached_property
    def duals(self) -> FloatArray:
        if self.sensitivity is not None:
            return np.array([row["dual"] for row in self.sensitivity["rows"].values()], dtype=np.float64)
        if self.certificate is not None and self.certificate["kind"] == "dual":
            return np.fromiter(self.certificate["rows"].values(), np.float64)
        if self.status != "optimal":
            raise InputError(f"there are no duals: the status is {self.status}")
        raise InputError("a MILP has no duals; solve with sensitivity=True for those with its integers fixed")

    @cached_property
    def reduced_costs(self) -> FloatArray:
        return self.solved.cost - self.solved.matrix.T @ self.duals

    @cached_property
    def slacks(self) -> FloatArray:
        activity = self.solved.matrix @ self.x
        return np.minimum(activity - self.solved.row_lower, self.solved.row_upper - activity)

    def of_rows(self, constraint: Any, values: FloatArray) -> Any:
        handle = self.model.constraint(constraint) if isinstance(constraint, str) else constraint
        return _picked(self.model._own(handle, Constraint), values, self.model)

    def of_columns(self, variable: Any, values: FloatArray) -> Any:
        handle = self.model.variable(variable) if isinstance(variable, str) else variable
        return _picked(self.model._own(handle, Variable | VariableBlock), values, self.model)


def _picked(handle: Any, values: FloatArray, model: Any) -> Any:
    if handle._model is not model:
        raise InputError(FOREIGN)
    try:
        return values[handle.index] if handle.shape else float(values[handle.index])
    except IndexError:
        raise InputError(TOO_NEW) from None
