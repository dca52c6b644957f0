"""Postsolve: the journal played backwards.

Each step turns an optimal basic solution of the problem after a reduction into one of the problem before it: values
x, row duals y, reduced costs z and statuses. A step that brings back a row also brings one basic variable. Rows that
left without a step were redundant; they start basic with a zero dual.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import NAN, ceil, fabs, floor, isinf
from cython.cimports.lpcore.presolve.structs import (
    BOUND_FROM_ROW,
    FIXED,
    FORCING_ROW,
    MERGED,
    OUTRUN_ROW,
    PARALLEL_ROW,
    RESCALED,
    SLACK,
    SUBSTITUTED,
    TIGHT_ROW,
    Step,
)
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

from lpcore import tolerances
from lpcore.arrays import ByteArray, Doubles, FloatArray, IntArray, Pointer

if TYPE_CHECKING:
    from lpcore.memory import address_of, bytes_of, doubles_of, ints_of
else:
    from cython.cimports.lpcore.memory import address_of, bytes_of, doubles_of, ints_of

EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)


def side_of(dual: float) -> int:
    return AT_LOWER if dual >= 0 else AT_UPPER


def mirrored(side: int, factor: float) -> int:
    """The status of a variable that moves with another, in the same sense if `factor` is positive."""
    return side if factor > 0 or side == BASIC or side == AT_ZERO else AT_LOWER + AT_UPPER - side


def resting_side(lower: float, upper: float) -> int:
    if isinf(lower) and isinf(upper):
        return AT_ZERO
    return AT_LOWER if fabs(lower) <= fabs(upper) else AT_UPPER


def split(
    total: float,
    ratio: float,
    lower: float,
    upper: float,
    other_lower: float,
    other_upper: float,
    whole: bool,
    other: Doubles,
) -> int:
    """Choose `other[0]` within its bounds so that `total - ratio * other[0]` lies within `lower`..`upper`.

    It rests on a bound if it can, and then BASIC is returned; otherwise the side that the remainder is held at.
    """
    side = resting_side(other_lower, other_upper)
    other[0] = 0.0 if side == AT_ZERO else other_lower if side == AT_LOWER else other_upper
    remainder = total - ratio * other[0]
    if lower - EQUAL <= remainder <= upper + EQUAL:
        return BASIC
    value = (total - (lower if remainder < lower else upper)) / ratio
    if whole:
        allowance = EQUAL / fabs(ratio)
        value = ceil(value - allowance) if value > other[0] else floor(value + allowance)
    other[0] = min(max(value, other_lower), other_upper)
    return AT_LOWER if remainder < lower else AT_UPPER


class Replay:
    """Plays a journal over arrays that are indexed by the input's columns and rows, changing them in place."""

    binding_row: int

    def __init__(self, steps: ByteArray, index: IntArray, value: FloatArray) -> None:
        self.arrays = (steps, index, value)
        self.steps = cython.cast(cython.pointer(Step), address_of(steps))
        self.index, self.value = ints_of(index), doubles_of(value)
        self.count = len(steps) // cython.sizeof(Step)

    def fits(self, num_cols: int) -> bool:
        """Whether replaying values stays within the journal's own entries and so many columns."""
        steps, index, _ = self.arrays
        entries = len(index)
        for k in range(self.count):
            step = self.steps + k
            if not (0 <= step.col < num_cols and 0 <= step.first <= step.middle <= step.last <= entries):
                return False
            if step.kind == MERGED and not 0 <= step.other < num_cols:
                return False
        return len(steps) % cython.sizeof(Step) == 0

    def renamed_columns(self) -> list[int]:
        """Those that stand for something else afterwards."""
        return [self.steps[k].col for k in range(self.count) if self.steps[k].kind in (MERGED, RESCALED)]

    def restore_values(self, x: FloatArray) -> None:
        self.x = doubles_of(x)
        for k in range(self.count - 1, -1, -1):
            self.undo_value(self.steps + k)

    def restore_solution(self, x: FloatArray, y: FloatArray, z: FloatArray, basis: ByteArray) -> None:
        self.x, self.y, self.z = doubles_of(x), doubles_of(y), doubles_of(z)
        self.col_status = bytes_of(basis)
        self.row_status = self.col_status + len(x)
        for k in range(self.count - 1, -1, -1):
            self.undo_duals(self.steps + k, self.undo_value(self.steps + k))

    def reduce_values(self, x: FloatArray) -> None:
        """Play forwards, so that the columns that remain hold their values in the reduced problem."""
        self.x = values = doubles_of(x)
        for k in range(self.count):
            step = self.steps + k
            if step.kind == MERGED:
                values[step.col] += step.pivot * values[step.other]
            elif step.kind == RESCALED:
                values[step.col] = (values[step.col] - step.lower - self.row_sum(step)) / step.pivot

    def reduce_function(self, weights: FloatArray) -> float:
        """Rewrite a linear function of the input's columns in those that remain, and return its constant.

        That is NaN if the function needs a column whose value postsolve chooses.
        """
        weight, constant = doubles_of(weights), 0.0
        for k in range(self.count):
            step = self.steps + k
            if step.kind == MERGED:
                if weight[step.col] != 0.0 or weight[step.other] != 0.0:
                    return NAN
            elif step.kind in (SLACK, OUTRUN_ROW):
                if weight[step.col] != 0.0:
                    return NAN
            elif step.kind in (FIXED, SUBSTITUTED, RESCALED) and weight[step.col] != 0.0:
                factor = weight[step.col] / (step.pivot if step.kind == SUBSTITUTED else 1.0)
                constant += factor * step.lower
                weight[step.col] = factor * step.pivot if step.kind == RESCALED else 0.0
                for place in range(step.first, step.middle if step.kind != FIXED else step.first):
                    weight[self.index[place]] += (factor if step.kind == RESCALED else -factor) * self.value[place]
        return constant

    def row_sum(self, step: Pointer) -> float:
        total = 0.0
        for place in range(step.first, step.middle):
            total += self.value[place] * self.x[self.index[place]]
        return total

    def reduced_cost(self, step: Pointer) -> float:
        total = step.cost
        for place in range(step.middle, step.last):
            total -= self.value[place] * self.y[self.index[place]]
        return total

    def undo_value(self, step: Pointer) -> int:
        """Restore a step's column. Where that involves a choice, the result tells `undo_duals` which was made."""
        outcome = cython.declare(cython.int, BASIC)
        x = self.x + step.col
        if step.kind == FIXED:
            x[0] = step.lower
        elif step.kind == SUBSTITUTED:
            x[0] = (step.lower - self.row_sum(step)) / step.pivot
        elif step.kind == SLACK:
            total = self.row_sum(step)
            outcome = split(total, -step.pivot, step.other_lower, step.other_upper, step.lower, step.upper, False, x)
        elif step.kind == MERGED:
            other = self.x + step.other
            outcome = split(
                x[0], step.pivot, step.lower, step.upper, step.other_lower, step.other_upper, step.side, other
            )
            x[0] -= step.pivot * other[0]
        elif step.kind == OUTRUN_ROW:
            outcome = self.outrun(step)
        elif step.kind == RESCALED:
            x[0] = step.pivot * x[0] + step.lower + self.row_sum(step)
        return outcome

    def outrun(self, step: Pointer) -> int:
        needed = (step.lower - self.row_sum(step)) / step.pivot
        direction = 1.0 if (step.pivot > 0) == (step.side == AT_LOWER) else -1.0
        if direction * needed <= direction * self.x[step.col]:
            return BASIC
        if step.other:
            needed = direction * ceil(direction * needed - EQUAL / max(1.0, fabs(step.pivot)))
        self.x[step.col] = needed
        return step.side

    def undo_duals(self, step: Pointer, outcome: int) -> None:
        row, col = step.row, step.col
        if step.kind == FIXED:
            self.z[col] = self.reduced_cost(step)
            self.col_status[col] = side_of(self.z[col]) if step.side == BASIC else step.side
        elif step.kind == SUBSTITUTED:
            self.y[row], self.z[col] = self.reduced_cost(step) / step.pivot, 0.0
            self.row_status[row], self.col_status[col] = side_of(self.y[row]), BASIC
        elif step.kind == BOUND_FROM_ROW:
            self.return_bound(step)
        elif step.kind == FORCING_ROW:
            self.return_forcing_row(step)
        elif step.kind == SLACK:
            self.return_slack(step, outcome)
        elif step.kind == MERGED:
            self.return_merged(step, outcome)
        elif step.kind == OUTRUN_ROW and outcome != BASIC:
            if self.col_status[col] == BASIC:
                self.row_status[self.binding_row] = BASIC
            self.row_status[row], self.col_status[col], self.binding_row = outcome, BASIC, row
        elif step.kind == TIGHT_ROW and self.row_status[row] != BASIC:
            self.row_status[row] = step.side
        elif step.kind == PARALLEL_ROW and self.row_status[step.other] & step.side:
            self.y[row], self.y[step.other] = self.y[step.other] / step.pivot, 0.0
            self.row_status[row] = mirrored(self.row_status[step.other], step.pivot)
            self.row_status[step.other] = BASIC

    def return_bound(self, step: Pointer) -> None:
        """A column that rests on a borrowed bound becomes basic, and the lender takes its reduced cost."""
        side = self.col_status[step.col]
        if side == AT_ZERO or not side & step.side:
            return
        change = self.z[step.col] / step.pivot
        self.y[step.row] += change
        self.z[step.col], self.col_status[step.col] = 0.0, BASIC
        if step.other < 0:
            self.row_status[step.row] = mirrored(side, step.pivot)
        else:
            self.row_status[step.row] = side_of(self.y[step.row])
            self.z[step.other] = -step.cost * change
            self.col_status[step.other] = mirrored(side, -step.cost * step.pivot)

    def return_forcing_row(self, step: Pointer) -> None:
        """The least dual that gives every column's reduced cost the sign of its bound."""
        sign = 1.0 if step.side == AT_LOWER else -1.0
        dual, entering = 0.0, -1
        for place in range(step.first, step.middle):
            needed = self.z[self.index[place]] / self.value[place]
            if sign * needed > sign * dual:
                dual, entering = needed, self.index[place]
        if entering >= 0:
            for place in range(step.first, step.middle):
                self.z[self.index[place]] -= self.value[place] * dual
            self.y[step.row], self.row_status[step.row] = dual, step.side
            self.z[entering], self.col_status[entering] = 0.0, BASIC

    def return_slack(self, step: Pointer, outcome: int) -> None:
        row, col = step.row, step.col
        side = self.row_status[row]
        self.z[col] = -step.pivot * self.y[row]
        self.y[row] += step.cost / step.pivot
        self.col_status[col] = mirrored(side, -step.pivot)
        if step.other_lower == step.other_upper:
            self.row_status[row] = side_of(self.y[row])
        elif side == BASIC and outcome == BASIC:
            self.col_status[col] = resting_side(step.lower, step.upper)
        elif side == BASIC:
            self.row_status[row] = outcome

    def return_merged(self, step: Pointer, outcome: int) -> None:
        side = self.col_status[step.col]
        self.z[step.other] = step.pivot * self.z[step.col]
        self.col_status[step.other] = mirrored(side, step.pivot)
        if side == AT_ZERO:
            self.col_status[step.col] = resting_side(step.lower, step.upper)
        if side == AT_ZERO or (side == BASIC and outcome == BASIC):
            self.col_status[step.other] = resting_side(step.other_lower, step.other_upper)
        elif side == BASIC:
            self.col_status[step.col] = outcome
