"""Bring a solved simplex up to date with its program, after any edits of numbers and appended rows and columns.

Scales are powers of two, so comparing scaled numbers is exact. What has changed is therefore found without a copy of
the program, also if its arrays were edited in place.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcmp
from cython.cimports.lpcore.simplex.ending import UNSOLVED
from cython.cimports.lpcore.status import AT_LOWER, BASIC

from lpcore import tolerances
from lpcore.arrays import Doubles, FloatArray
from lpcore.program import LinearProgram

if TYPE_CHECKING:
    from lpcore.linalg.matrix import columns_of
    from lpcore.memory import Arena, doubles_of, ints_of
    from lpcore.simplex.reshaping import carry_over
    from lpcore.simplex.scaling import nearest_power_of_two
    from lpcore.simplex.solver import Simplex
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.matrix import columns_of
    from cython.cimports.lpcore.memory import Arena, doubles_of, ints_of
    from cython.cimports.lpcore.simplex.reshaping import carry_over
    from cython.cimports.lpcore.simplex.scaling import nearest_power_of_two
    from cython.cimports.lpcore.simplex.solver import Simplex

ZOOM = cython.declare(cython.double, tolerances.LARGEST_ZOOM)


@cython.locals(simplex=Simplex, columns=cython.int, rows=cython.int, old_columns=cython.int, repriced=cython.bint)
def follow(simplex: Simplex, lp: LinearProgram) -> str | None:
    """Return the method that suits the change, or None if the program has shrunk or holds an unsound number.

    Its arrays must be contiguous and of the right types and lengths. After None, the simplex is of no more use.
    """
    columns, rows, old_columns, old_rows = lp.num_cols, lp.num_rows, simplex.num_cols, simplex.num_rows
    if columns < old_columns or rows < old_rows:
        return None
    if not holds_matrix(simplex, lp.matrix) and not take_matrix(simplex, lp.matrix):
        return None
    col_lower, col_upper = doubles_of(lp.col_lower), doubles_of(lp.col_upper)
    moved = take_bounds(simplex, 0, old_columns, col_lower, col_upper)
    added = take_bounds(simplex, old_columns, columns - old_columns, col_lower + old_columns, col_upper + old_columns)
    sides = take_bounds(simplex, columns, rows, doubles_of(lp.row_lower), doubles_of(lp.row_upper))
    cost, repriced = doubles_of(lp.cost), columns > old_columns
    for column in range(columns):
        if cost[column] * simplex.scale[column] * simplex.cost_scale != simplex.state.cost[column]:
            if not fabs(cost[column]) < INFINITY:
                return None
            repriced = True
    if min(moved, added, sides) < 0:
        return None
    if repriced:
        simplex.set_costs(lp.cost)
    simplex.offset = lp.offset
    return "primal" if repriced and moved + sides == 0 else "dual"


@cython.locals(simplex=Simplex)
def vertex(simplex: Simplex) -> tuple[FloatArray, FloatArray]:
    """The basis's columns and duals, computed afresh and refined once, so that worn factors leave no trace."""
    x, y, state = np.empty(simplex.num_cols), np.empty(simplex.num_rows), simplex.state
    simplex.ensure_factors()
    state.compute_primal()
    simplex.copy_values(doubles_of(x), state.columns)
    state.scratch.clear()
    point, duals, residual = doubles_of(x), doubles_of(y), state.scratch.value
    for row in range(state.rows):
        residual[row] = simplex.value(state.columns + row) * simplex.inverse_scale[state.columns + row]
    for column in range(state.columns):
        if point[column] != 0.0:
            state.matrix.add_to(column, -point[column] * simplex.inverse_scale[column], residual)
    solve_magnified(state, False)
    for position in range(state.rows):
        if state.basic[position] < state.columns:
            point[state.basic[position]] += residual[position] / ZOOM * simplex.scale[state.basic[position]]

    state.solve_duals(state.cost)
    for row in range(state.rows):
        duals[row] = state.scratch.value[row]
    for position in range(state.rows):
        variable = state.basic[position]
        if variable < state.columns:
            residual[position] = state.cost[variable] - state.matrix.dot(variable, duals)
        else:
            residual[position] = duals[variable - state.columns]
    solve_magnified(state, True)
    for row in range(state.rows):
        is_slack = state.status[state.columns + row] == BASIC
        scale = simplex.inverse_scale[state.columns + row] / simplex.cost_scale
        duals[row] = 0.0 if is_slack else (duals[row] + residual[row] / ZOOM) * scale
    return x, y


def solve_magnified(state: SimplexState, transposed: bool) -> None:
    """Solve for `scratch` times ZOOM, since the solves drop entries as small as these residuals."""
    residual = state.scratch.value
    for row in range(state.rows):
        residual[row] *= ZOOM
    state.scratch.reindex()
    if transposed:
        state.factor.btran(state.scratch, False)
    else:
        state.factor.ftran(state.scratch, False)


def holds_matrix(simplex: Simplex, matrix: Any) -> bool:
    own, columns = simplex.state.matrix, simplex.num_cols
    if matrix.shape != (simplex.num_rows, columns) or min(len(matrix.data), len(matrix.indices)) < own.nonzeros():
        return False
    start, index, value = ints_of(matrix.indptr), ints_of(matrix.indices), doubles_of(matrix.data)
    if memcmp(start, own.start, (columns + 1) * cython.sizeof(cython.int)) != 0:
        return False
    if memcmp(index, own.index, own.nonzeros() * cython.sizeof(cython.int)) != 0:
        return False
    scale, row_scale, scaled = simplex.scale, simplex.inverse_scale + columns, own.value
    for column in range(columns):
        for k in range(start[column], start[column + 1]):
            if value[k] * (scale[column] * row_scale[index[k]]) != scaled[k]:
                return False
    return True


def take_matrix(simplex: Simplex, matrix: Any) -> bool:
    """Keep the scales and the basis. A new column is scaled by the old rows, and a new row by all columns."""
    old, scaled, arena = simplex.state, columns_of(matrix), Arena()
    columns, rows, start, index, value = scaled.lines, scaled.width, scaled.start, scaled.index, scaled.value
    scale, inverse, source = arena.doubles(columns + rows), arena.doubles(columns + rows), arena.ints(columns + rows)
    row_scale = inverse + columns
    for row in range(rows):
        source[columns + row] = old.columns + row if row < old.rows else -1
        row_scale[row] = simplex.inverse_scale[old.columns + row] if row < old.rows else 0.0
    for column in range(columns):
        previous, largest = -1, 0.0
        for k in range(start[column], start[column + 1]):
            if not (previous < index[k] < rows and 0.0 < fabs(value[k]) < INFINITY):
                return False
            previous = index[k]
        if column < old.columns:
            source[column], scale[column] = column, simplex.scale[column]
        else:
            for k in range(start[column], start[column + 1]):
                largest = max(largest, fabs(value[k]) * row_scale[index[k]])
            source[column], scale[column] = -1, 1.0 / nearest_power_of_two(largest) if largest > 0.0 else 1.0
        inverse[column] = 1.0 / scale[column]
        k = start[column + 1] - 1
        while k >= start[column] and index[k] >= old.rows:
            scale[columns + index[k]] = max(scale[columns + index[k]], fabs(value[k]) * scale[column])
            k -= 1
    for row in range(rows):
        if row >= old.rows:
            row_scale[row] = 1.0 / nearest_power_of_two(scale[columns + row]) if scale[columns + row] > 0.0 else 1.0
        scale[columns + row] = 1.0 / row_scale[row]
    for column in range(columns):
        for k in range(start[column], start[column + 1]):
            value[k] *= scale[column] * row_scale[index[k]]
    simplex.install(scaled)
    simplex.arena, simplex.scale, simplex.inverse_scale, simplex.status = arena, scale, inverse, UNSOLVED
    new = simplex.state
    for variable in range(columns + rows):
        if source[variable] < 0:  # `follow` then gives it its bounds
            new.wanted[variable] = AT_LOWER if variable < columns else BASIC
    carry_over(old, new, source)
    return True


def take_bounds(simplex: Simplex, first: int, count: int, lower: Doubles, upper: Doubles) -> int:
    """The number of variables whose bounds have changed, or -1 if one is unsound."""
    own_lower, own_upper, scale = simplex.state.lower + first, simplex.state.upper + first, simplex.scale + first
    changed = 0
    for k in range(count):
        if lower[k] != own_lower[k] * scale[k] or upper[k] != own_upper[k] * scale[k]:
            if not (lower[k] < INFINITY and upper[k] > -INFINITY):
                return -1
            simplex.set_bounds(first + k, lower[k], upper[k])
            changed += 1
    return changed
