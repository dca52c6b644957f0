"""From a user's model to the problem that the solver works on.

The problem minimises, has whole bounds on integer columns, and knows only rows and special ordered sets. The model's
columns and rows keep their places, and what is added comes after them.

A semi-continuous column x in {0} or [l, u] gets a binary z with l z <= x <= u z. An indicator row a.x <= b that holds
where a literal t is 1 becomes a.x <= b + M (1 - t), where M is the most by which a.x can exceed b. A large M lets
a z or t that is nearly whole switch the row off, so where M is large or infinite a set does the switching: x shares an
SOS1 with 1 - z, and the row gets a slack that shares one with t.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from bnb.core.generals import add_general, bound_result
from bnb.core.problem import OrderedSets, Problem
from bnb.model import Model, canonical
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram

__all__ = ["row_factor", "to_problem", "with_tolerance"]


def to_problem(model: Model, relax: bool = False) -> Problem:
    """The model's problem; with `relax`, a linear relaxation of it with the model's own columns and rows.

    The relaxation drops integrality, sets and general constraints, frees indicator rows, and widens semi-continuous
    bounds to hold zero.
    """
    if model.is_lp or (relax and not (model.semicontinuous.any() or model.indicators)):
        cost = 0.0 - model.cost if model.maximize else model.cost
        sides = model.row_lower, model.row_upper, model.col_lower, model.col_upper
        lp = LinearProgram(
            cost, canonical(model.matrix), *sides, (-model.offset if model.maximize else model.offset) + 0.0
        )
        return Problem(lp, np.zeros(model.num_cols, dtype=bool))
    builder = Builder(model)
    if relax:
        builder.integer = np.zeros(model.num_cols, dtype=bool)
    else:
        builder.round_integer_bounds()
    own_lower, own_upper = builder.widen_semicontinuous()
    if relax:
        for indicator in model.indicators:
            builder.free_row(indicator.row)
        return builder.problem()
    for column in np.flatnonzero(model.semicontinuous).tolist():
        builder.switch_column(column, float(own_lower[column]), float(own_upper[column]))
    for general in model.generals:
        bound_result(builder, general)
    for general in model.generals:
        add_general(builder, general)
    builder.switch_rows()
    for ordered in model.sos:
        if len(ordered.columns) > ordered.kind:
            builder.sets.append((ordered.kind, ordered.columns[np.argsort(ordered.weights, kind="stable")].tolist()))
    return builder.problem()


def row_factor(tolerance: float) -> float:
    """The power of two by which rows must grow for the solver's own tolerance to be this tight."""
    return float(2.0 ** max(np.ceil(np.log2(tolerances.FEASIBILITY / tolerance)), 0))


def with_tolerance(problem: Problem, tolerance: float) -> Problem:
    """A tighter tolerance scales the rows up, and a looser one widens them."""
    lp, factor = problem.lp, row_factor(tolerance)
    room = max(tolerances.ANSWER_MARGIN * (tolerance - tolerances.FEASIBILITY), 0.0)
    if factor == 1 and not room:
        return problem
    lower, upper = factor * lp.row_lower - room, factor * lp.row_upper + room
    return replace(problem, lp=replace(lp, matrix=lp.matrix * factor, row_lower=lower, row_upper=upper))


class Builder:
    """Copies of the model's bounds, and the columns, rows, entries and sets added to it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.matrix = canonical(model.matrix)
        self.integer = np.array(model.integer, dtype=bool)
        self.col_lower, self.col_upper = np.array(model.col_lower, float), np.array(model.col_upper, float)
        self.row_lower, self.row_upper = np.array(model.row_lower, float), np.array(model.row_upper, float)
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[float, float]] = []
        self.entries: list[tuple[int, int, float]] = []
        self.sets: list[tuple[int, list[int]]] = []
        self.complements: dict[int, int] = {}

    def round_integer_bounds(self) -> None:
        integer = self.integer
        self.col_lower[integer] = np.ceil(self.col_lower[integer] - tolerances.FEASIBILITY) + 0.0
        self.col_upper[integer] = np.floor(self.col_upper[integer] + tolerances.FEASIBILITY)

    def widen_semicontinuous(self) -> tuple[FloatArray, FloatArray]:
        """Let each semi-continuous column reach zero, and return the bounds as they were."""
        lower, upper, semi = self.col_lower, self.col_upper, self.model.semicontinuous
        if semi.any():
            only_zero = lower > upper
            self.col_lower = np.where(semi, np.where(only_zero, 0.0, np.minimum(lower, 0.0)), lower)
            self.col_upper = np.where(semi, np.where(only_zero, 0.0, np.maximum(upper, 0.0)), upper)
        return lower, upper

    def add_column(self, lower: float, upper: float, integer: bool = False) -> int:
        self.columns.append((lower, upper, integer))
        return self.model.num_cols + len(self.columns) - 1

    def add_row(self, lower: float, upper: float, terms: list[tuple[int, float]]) -> int:
        row = self.model.num_rows + len(self.rows)
        self.rows.append((lower, upper))
        self.entries += [(row, column, value) for column, value in terms]
        return row

    def free_row(self, row: int) -> None:
        self.row_lower[row], self.row_upper[row] = -np.inf, np.inf

    def literal(self, binary: int, value: int) -> int:
        """A column that is 1 where `binary` equals `value`, and 0 elsewhere."""
        if value == 1:
            return binary
        if binary not in self.complements:
            self.complements[binary] = self.add_column(0.0, 1.0, integer=True)
            self.add_row(1.0, 1.0, [(binary, 1.0), (self.complements[binary], 1.0)])
        return self.complements[binary]

    def switch_column(self, column: int, lower: float, upper: float) -> None:
        if lower > upper or lower <= 0 <= upper:
            return
        sign, near, far = (1.0, lower, upper) if lower > 0 else (-1.0, -upper, -lower)
        if self.integer[column] and near == 1:
            return
        switch = self.add_column(0.0, 1.0, integer=True)
        self.add_row(0.0, np.inf, [(column, sign), (switch, -near)])
        if far <= tolerances.LARGEST_BIG_M:
            self.add_row(-np.inf, 0.0, [(column, sign), (switch, -far)])
        else:
            self.sets.append((1, [self.literal(switch, 0), column]))

    def switch_rows(self) -> None:
        if not self.model.indicators:
            return
        by_row = self.matrix.tocsr()
        for indicator in self.model.indicators:
            row, binary = indicator.row, indicator.column
            span = slice(by_row.indptr[row], by_row.indptr[row + 1])
            columns, values = by_row.indices[span], by_row.data[span]
            ends = values * self.col_lower[columns], values * self.col_upper[columns]
            lower, upper = float(self.row_lower[row]), float(self.row_upper[row])
            shortfall = max(lower - float(np.minimum(*ends).sum()), 0.0) if lower > -np.inf else 0.0
            excess = max(float(np.maximum(*ends).sum()) - upper, 0.0) if upper < np.inf else 0.0
            # Each side that can be broken needs a row; the model's own row takes the first.
            self.free_row(row)
            sides = [
                (side, gap)
                for side, gap in ((upper, excess), (lower, -shortfall))
                if abs(gap) > tolerances.SMALLEST_BIG_M
            ]
            for number, (side, gap) in enumerate(sides):
                terms, side = self.relief(binary, indicator.value, side, gap)
                limits = (-np.inf, side) if gap > 0 else (side, np.inf)
                if number == 0:
                    self.row_lower[row], self.row_upper[row] = limits
                    self.entries += [(row, column, value) for column, value in terms]
                else:
                    self.add_row(*limits, [*zip(columns.tolist(), values.tolist(), strict=True), *terms])

    def relief(self, binary: int, value: int, side: float, gap: float) -> tuple[list[tuple[int, float]], float]:
        """The added term and the new side that let a row pass `side` by the signed `gap` unless `binary` is `value`."""
        if abs(gap) <= tolerances.LARGEST_BIG_M:
            return ([(binary, gap)], side + gap) if value == 1 else ([(binary, -gap)], side)
        slack = self.add_column(0.0, np.inf)
        self.sets.append((1, [self.literal(binary, value), slack]))
        return [(slack, -1.0 if gap > 0 else 1.0)], side

    def problem(self) -> Problem:
        model, matrix = self.model, self.matrix
        columns, rows = np.array(self.columns, float).reshape(-1, 3), np.array(self.rows, float).reshape(-1, 2)
        if self.entries:
            own, (row, column, value) = matrix.tocoo(), zip(*self.entries, strict=True)
            places = np.concatenate((own.row, row)), np.concatenate((own.col, column))
            shape = model.num_rows + len(rows), model.num_cols + len(columns)
            matrix = canonical(sparse.csc_array((np.concatenate((own.data, value)), places), shape=shape))
        sign = -1.0 if model.maximize else 1.0
        lp = LinearProgram(
            cost=np.concatenate((sign * model.cost + 0.0, np.zeros(len(columns)))),
            matrix=matrix,
            row_lower=np.concatenate((self.row_lower, rows[:, 0])),
            row_upper=np.concatenate((self.row_upper, rows[:, 1])),
            col_lower=np.concatenate((self.col_lower, columns[:, 0])),
            col_upper=np.concatenate((self.col_upper, columns[:, 1])),
            offset=sign * model.offset + 0.0,
        )
        sets = OrderedSets(
            start=np.cumsum([0, *(len(members) for _, members in self.sets)]).astype(np.int32),
            columns=np.array([column for _, members in self.sets for column in members], dtype=np.int32),
            kinds=np.array([kind for kind, _ in self.sets], dtype=np.int8),
        )
        priority = np.pad(model.priority, (0, len(columns))).astype(np.int32) if np.any(model.priority) else None
        return Problem(lp, np.concatenate((self.integer, columns[:, 2] == 1)), sets, priority=priority)
