"""The exact optimum of a tiny model: every discrete choice is tried, and each LP left is solved in fractions."""

import math
from fractions import Fraction
from itertools import product

import numpy as np


def exact_optimum(model, number=Fraction):
    """`("optimal", value)`, `("infeasible", None)` or `("unbounded", None)`. Integer columns need finite bounds.

    `number` makes a fraction of a double.
    """

    def exact(value):
        return number(value) if np.isfinite(value) else float(value)

    sign = -1 if model.maximize else 1
    cost = [sign * number(value) for value in model.cost]
    matrix = [[number(value) for value in row] for row in model.matrix.toarray()]
    sides = list(zip(map(exact, model.row_lower), map(exact, model.row_upper), strict=True))
    best = math.inf
    for box in _boxes(model, exact):
        off = {indicator.row for indicator in model.indicators if box[indicator.column][0] != indicator.value}
        rows = [(matrix[row], *sides[row]) for row in range(model.num_rows) if row not in off]
        best = min(best, _minimum(cost, rows, box, number(1)))
    if abs(best) == math.inf:
        return "infeasible" if best > 0 else "unbounded", None
    return "optimal", sign * best + number(model.offset)


def _boxes(model, exact):
    """Bounds for all columns, once for each way to settle the integers, semi-continuous columns and sets."""
    choices = []
    for column in range(model.num_cols):
        lower, upper = exact(model.col_lower[column]), exact(model.col_upper[column])
        if model.integer[column]:
            spans = {(value, value) for value in range(math.ceil(lower), math.floor(upper) + 1)}
        else:
            spans = {(lower, upper)} if lower <= upper else set()
        choices.append(spans | {(0, 0)} if model.semicontinuous[column] else spans)
    zero_choices = []
    for ordered in model.sos:
        members = ordered.columns[np.argsort(ordered.weights)].tolist()
        zero_choices.append([members[:k] + members[k + ordered.kind :] for k in range(len(members))] or [[]])
    boxes = set()
    for zeros in product(*zero_choices):
        narrowed = list(choices)
        for column in (column for group in zeros for column in group):
            narrowed[column] = {(0, 0) for lower, upper in choices[column] if lower <= 0 <= upper}
        boxes.update(product(*narrowed))
    return boxes


def _minimum(cost, rows, box, one):
    """Write each column as a point of its span plus or minus nonnegative steps, and solve for the steps."""
    origin = [lower if lower > -math.inf else upper if upper < math.inf else 0 for lower, upper in box]
    steps = [(k, 1) for k, (_, upper) in enumerate(box) if origin[k] < upper]
    steps += [(k, -1) for k, (lower, _) in enumerate(box) if origin[k] > lower]
    slacks = []  # each is `constant + coefficients . steps >= 0`, as [constant, *coefficients]
    for coefficients, lower, upper in rows:
        level = sum(a * x for a, x in zip(coefficients, origin, strict=True) if x)
        if lower > -math.inf:
            slacks.append([level - lower, *(way * coefficients[k] for k, way in steps)])
        if upper < math.inf:
            slacks.append([upper - level, *(-way * coefficients[k] for k, way in steps)])
    for k, way in steps:
        if way == 1 and box[k][1] < math.inf:
            slacks.append([box[k][1] - origin[k], *(-one * (other == k) for other, _ in steps)])
    objective = [sum(c * x for c, x in zip(cost, origin, strict=True)), *(way * cost[k] for k, way in steps)]
    return _two_phases(objective, slacks)


def _two_phases(objective, slacks):
    """Minimise over a dictionary by Bland's rule: first to feasibility by dual steps on zero costs, then by primal."""
    free = [None, *range(len(objective) - 1)]
    basic = list(range(len(objective), len(objective) + len(slacks)))
    table = [*slacks, objective]

    def pivot(row, place):
        divisor = table[row][place]
        solved = [-value / divisor for value in table[row]]
        solved[place] = 1 / divisor
        for number, line in enumerate(table):
            if factor := line[place]:
                line[place] = 0
                table[number] = [a + factor * b for a, b in zip(line, solved, strict=True)]
        table[row] = solved
        basic[row], free[place] = free[place], basic[row]

    places = range(1, len(free))
    while broken := [row for row in range(len(basic)) if table[row][0] < 0]:
        row = min(broken, key=basic.__getitem__)
        if not (helpful := [place for place in places if table[row][place] > 0]):
            return math.inf
        pivot(row, min(helpful, key=free.__getitem__))
    while improving := [place for place in places if table[-1][place] < 0]:
        place = min(improving, key=free.__getitem__)
        if not (blocking := [row for row in range(len(basic)) if table[row][place] < 0]):
            return -math.inf
        pivot(min(blocking, key=lambda row: (table[row][0] / -table[row][place], basic[row])), place)
    return table[-1][0]
