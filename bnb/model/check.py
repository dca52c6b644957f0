"""Check a point on the user's own model, and give the LP that remains once its discrete choices are fixed."""

import numpy as np
from scipy import sparse

from bnb.model import Model, SosSet, canonical
from bnb.model.choices import Row, miss, piece_at
from lpcore import tolerances
from lpcore.arrays import BoolArray, FloatArray, IntArray
from lpcore.certificates import ALLOWED, allowance
from lpcore.program import LinearProgram
from lpcore.splicing import with_entries


class SolutionCheck:
    """Judges points by the model as written, with none of the solver's reformulations."""

    def __init__(self, model: Model, tolerance: float = tolerances.FEASIBILITY) -> None:
        self.model = model
        self.allowed = ALLOWED * (tolerance / tolerances.FEASIBILITY)
        self.integers = np.flatnonzero(model.integer)
        self.semicontinuous = np.flatnonzero(model.semicontinuous)
        self.sets = [(sos, _in_order(sos)) for sos in model.sos]
        self.zero_matters = np.concatenate([self.semicontinuous, *(sos.columns for sos in model.sos)])
        switches = np.array([(each.row, each.column, each.value) for each in model.indicators], dtype=np.int64)
        self.switched_rows, self.switch_columns, self.switch_values = switches.reshape(-1, 3).T

    def tidy(self, values: FloatArray) -> FloatArray:
        """The model's columns of `values`, with whole integers and with exact zeros where zero is a choice."""
        x = np.array(values[: self.model.num_cols], dtype=np.float64)
        x[self.integers] = np.rint(x[self.integers])
        if len(columns := self.zero_matters):
            x[columns[np.abs(x[columns]) <= tolerances.RELATIVE_FEASIBILITY]] = 0.0
        return x + 0.0

    def violation(self, x: FloatArray) -> str | None:
        """Say what `x` breaks, or None if it is feasible."""
        model = self.model
        if not np.isfinite(x).all():
            return "a value is not finite"
        fractional = self.integers[x[self.integers] != np.rint(x[self.integers])]
        if len(fractional):
            return f"column {model._name('col_names', fractional[0])} is not a whole number"

        excess = np.maximum(model.col_lower - x, x - model.col_upper)
        if len(self.semicontinuous):
            excess[self.semicontinuous[x[self.semicontinuous] == 0]] = 0.0
        if excess.max(initial=0.0) > self.allowed and (broken := excess > self._allowance(np.abs(x))).any():
            column = int(broken.argmax())
            return f"column {model._name('col_names', column)} is outside its bounds by {excess[column]:.3g}"

        activity = model.matrix @ x
        excess = np.maximum(model.row_lower - activity, activity - model.row_upper)
        if len(self.switched_rows):
            excess[self._switched_off(x)] = 0.0
        if not excess.max(initial=0.0) <= self.allowed:
            if (broken := ~(excess <= self._allowance(abs(model.matrix) @ np.abs(x)))).any():
                row = int(broken.argmax())
                return f"row {model._name('row_names', row)} is broken by {excess[row]:.3g}"

        for sos, columns in self.sets:
            nonzero = np.flatnonzero(x[columns])
            if len(nonzero) and nonzero[-1] - nonzero[0] >= sos.kind:
                return f"set {sos.name} has nonzeros beyond what SOS{sos.kind} allows"
        for general in model.generals:
            distance, size = miss(general, x)
            if not distance <= self.allowed and not distance <= self._allowance(np.array(size)):
                return f"the general constraint {general.name} is broken by {distance:.3g}"
        return None

    def fixed_program(self, x: FloatArray) -> LinearProgram:
        """The model as a minimisation, with each discrete choice made as in the tidy point `x`.

        Rows for the general constraints follow the model's own.
        """
        model = self.model
        lower, upper = model.col_lower.copy(), model.col_upper.copy()
        semi = self.semicontinuous
        off = semi[np.abs(x[semi]) < np.maximum(lower[semi] - x[semi], x[semi] - upper[semi])]
        lower[off] = upper[off] = 0.0
        lower[self.integers] = upper[self.integers] = x[self.integers]
        for sos, columns in self.sets:
            if len(columns) > sos.kind:
                first = int(np.convolve(np.abs(x[columns]), np.ones(sos.kind), "valid").argmax())
                outside = np.concatenate((columns[:first], columns[first + sos.kind :]))
                lower[outside], upper[outside] = np.maximum(lower[outside], 0.0), np.minimum(upper[outside], 0.0)
        free = self._switched_off(x)
        sign = -1.0 if model.maximize else 1.0
        pieces = [row for general in model.generals for row in piece_at(general, x)]
        return LinearProgram(
            cost=sign * model.cost,
            matrix=_with_rows(model.matrix, pieces),
            row_lower=np.append(np.where(free, -np.inf, model.row_lower), [row.lower for row in pieces]),
            row_upper=np.append(np.where(free, np.inf, model.row_upper), [row.upper for row in pieces]),
            col_lower=lower,
            col_upper=upper,
            offset=sign * model.offset,
        )

    def _allowance(self, magnitude: FloatArray) -> FloatArray:
        """A tighter tolerance tightens the relative part too."""
        if self.allowed >= ALLOWED:
            return allowance(magnitude) + (self.allowed - ALLOWED)
        return allowance(magnitude) * (self.allowed / ALLOWED) + tolerances.SUM_ROUNDING * magnitude

    def _switched_off(self, x: FloatArray) -> BoolArray:
        """The rows that have indicators, none of which applies."""
        off = np.zeros(self.model.num_rows, dtype=bool)
        off[self.switched_rows] = True
        off[self.switched_rows[x[self.switch_columns] == self.switch_values]] = False
        return off


def _with_rows(matrix: sparse.csc_array, rows: list[Row]) -> sparse.csc_array:
    if not rows:
        return matrix
    first, (numbers, columns, values) = (
        matrix.shape[0],
        np.array([(k, *term) for k, row in enumerate(rows) for term in row.terms]).T,
    )
    return with_entries(
        canonical(matrix), (first + len(rows), matrix.shape[1]), first + numbers, columns, values, False
    )


def _in_order(sos: SosSet) -> IntArray:
    return sos.columns[np.argsort(sos.weights, kind="stable")]
