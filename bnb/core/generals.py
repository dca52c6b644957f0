"""General constraints as rows, binaries and ordered sets. Each form is exact, with or without bounds.

    y = and(b), or(b)   y <= b_j and y >= sum(b) - (n - 1), and the mirror of that
    y = max(x), min(x)  each excess y - x_j is at least 0, and one of them is 0; abs(x) is max(x, -x)
    y = f(x)            (x, y) is a mean of two neighbouring points, by weights in an SOS2

Of two excesses, each is a column, and the two share an SOS1. Of more, a binary for each switches on the row that makes
it 0, as for an indicator. A piece that goes on for ever is one more member at that end of the SOS2, which can be
nonzero only while the end point has all the weight. At a jump, a member that is fixed at 0 keeps the two points apart.
"""

from typing import TYPE_CHECKING

import numpy as np

from bnb.model.choices import Row, excesses
from bnb.model.parts import LOGICAL, General
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.core.reformulate import Builder


def add_general(builder: "Builder", general: General) -> None:
    if general.kind == "piecewise":
        _add_piecewise(builder, general)
    elif general.kind in LOGICAL:
        _add_logical(builder, general)
    else:
        _add_extreme(builder, excesses(general))


def bound_result(builder: "Builder", general: General) -> None:
    """Narrow the result's bounds to the function's range, which makes the multipliers of its switches small."""
    lower, upper, y = builder.col_lower[general.operands], builder.col_upper[general.operands], general.result
    if general.constant is not None:
        lower, upper = np.append(lower, general.constant), np.append(upper, general.constant)
    if general.kind == "abs":
        least, most = max(lower[0], -upper[0], 0.0), max(-lower[0], upper[0])
    elif general.kind in ("max", "min"):
        least, most = (lower.max(), upper.max()) if general.kind == "max" else (lower.min(), upper.min())
    else:
        return
    if builder.integer[y]:
        least, most = np.ceil(least - tolerances.FEASIBILITY), np.floor(most + tolerances.FEASIBILITY)
    least, most = max(least, builder.col_lower[y]), min(most, builder.col_upper[y])
    if least <= most and not builder.model.semicontinuous[y]:  # else the rows decide, with their tolerance
        builder.col_lower[y], builder.col_upper[y] = least + 0.0, most + 0.0


def _add_logical(builder: "Builder", general: General) -> None:
    rows, sign = excesses(general), 1.0 if general.kind == "or" else -1.0
    for row in rows:
        builder.add_row(row.lower, row.upper, row.terms)
    slack = 0.0 if general.kind == "or" else len(rows) - 1.0
    builder.add_row(-np.inf, slack, [(general.result, sign), *(row.terms[1] for row in rows)])


def _add_extreme(builder: "Builder", rows: list[Row]) -> None:
    def most(row: Row) -> float:
        ends = (value * (builder.col_upper if value > 0 else builder.col_lower)[column] for column, value in row.terms)
        return max(float(sum(ends)) - row.lower, 0.0)

    if len(rows) == 1:
        builder.add_row(rows[0].lower, rows[0].lower, rows[0].terms)
    elif len(rows) == 2:
        slacks = [builder.add_column(0.0, most(row)) for row in rows]
        for row, slack in zip(rows, slacks, strict=True):
            builder.add_row(row.lower, row.lower, [*row.terms, (slack, -1.0)])
        builder.sets.append((1, slacks))
    else:
        switches = [builder.add_column(0.0, 1.0, integer=True) for _ in rows]
        builder.add_row(1.0, 1.0, [(switch, 1.0) for switch in switches])
        for row, switch in zip(rows, switches, strict=True):
            builder.add_row(row.lower, np.inf, row.terms)
            relief, side = builder.relief(switch, 1, row.lower, max(most(row), 1.0))
            builder.add_row(-np.inf, side, [*row.terms, *relief])


def _add_piecewise(builder: "Builder", general: General) -> None:
    x, xs, ys = int(general.operands[0]), general.xs.tolist(), general.ys.tolist()
    weights = [builder.add_column(0.0, 1.0) for _ in xs]
    across, up = list(zip(weights, xs, strict=True)), list(zip(weights, ys, strict=True))
    members = weights[:1]
    for k in range(1, len(xs)):
        members += [builder.add_column(0.0, 0.0), weights[k]] if xs[k] == xs[k - 1] else [weights[k]]
    for end, inner, sign, bound in ((0, 1, -1.0, builder.col_lower[x]), (-1, -2, 1.0, builder.col_upper[x])):
        if xs[end] != xs[inner] and (reach := sign * (float(bound) - xs[end])) > 0:
            beyond = builder.add_column(0.0, reach)
            members.insert(0 if end == 0 else len(members), beyond)
            across.append((beyond, sign))
            up.append((beyond, sign * (ys[end] - ys[inner]) / (xs[end] - xs[inner])))
    builder.add_row(1.0, 1.0, [(weight, 1.0) for weight in weights])
    builder.add_row(0.0, 0.0, [*across, (x, -1.0)])
    builder.add_row(0.0, 0.0, [*up, (general.result, -1.0)])
    if len(members) > 2:
        builder.sets.append((2, members))
