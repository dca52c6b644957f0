"""Bring a solved simplex up to date with its program, after any edits of numbers and appended rows and columns.

Scales are powers of two, so comparing scaled numbers is exact. What has changed is therefore found without a copy of
the program, also if its arrays were edited in place.

Once the program has gained a column or a row, the simplex has *spare* ones after it: empty columns fixed at zero, and
empty free rows. Later ones take their places, so that little is allocated, and a column leaves the factors as they are.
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
    from lpcore.linalg.matrix import SparseMatrix, compressed
    from lpcore.memory import Arena, doubles_of, ints_of
    from lpcore.simplex.pivot_row import PivotRow
    from lpcore.simplex.reshaping import carry_over
    from lpcore.simplex.scaling import nearest_power_of_two, scale_for_costs
    from lpcore.simplex.solver import Simplex
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.matrix import compressed
    from cython.cimports.lpcore.memory import Arena, doubles_of, ints_of
    from cython.cimports.lpcore.simplex.pivot_row import PivotRow
    from cython.cimports.lpcore.simplex.reshaping import carry_over
    from cython.cimports.lpcore.simplex.scaling import nearest_power_of_two, scale_for_costs
    from cython.cimports.lpcore.simplex.solver import Simplex

LEAST_SPARE = cython.declare(cython.int, 48)
SPARE_SHARE = cython.declare(cython.int, 64)  # and one for this many in use
ZOOM = cython.declare(cython.double, tolerances.LARGEST_ZOOM)


@cython.locals(
    simplex=Simplex, columns=cython.int, rows=cython.int, used=cython.int, used_rows=cython.int, repriced=cython.bint
)
def follow(simplex: Simplex, lp: LinearProgram, used: int, used_rows: int) -> str | None:
    """Return the method that suits the change, or None if the program has shrunk or holds an unsound number.

    The program had `used` columns and `used_rows` before. Its arrays must be contiguous and of the right types and
    lengths. After None, the simplex is of no more use.
    """
    columns, rows = lp.num_cols, lp.num_rows
    if columns < used or rows < used_rows:
        return None
    is_kept = rows == used_rows and holds_columns(simplex, lp.matrix, used)
    if (columns > used or not is_kept) and not take_matrix(simplex, lp.matrix, used, used_rows, is_kept):
        return None
    col_lower, col_upper = doubles_of(lp.col_lower), doubles_of(lp.col_upper)
    moved = take_bounds(simplex, 0, used, col_lower, col_upper)
    added = take_bounds(simplex, used, columns - used, col_lower + used, col_upper + used)
    sides = take_bounds(simplex, simplex.num_cols, rows, doubles_of(lp.row_lower), doubles_of(lp.row_upper))
    cost, repriced, state = doubles_of(lp.cost), columns > used, simplex.state
    for column in range(columns):
        if cost[column] * simplex.scale[column] * simplex.cost_scale != state.cost[column]:
            if not fabs(cost[column]) < INFINITY:
                return None
            repriced = True
    if min(moved, added, sides) < 0:
        return None
    if repriced:
        for column in range(columns):
            state.cost[column] = cost[column] * simplex.scale[column]
        simplex.cost_scale = scale_for_costs(state.cost, columns)
        for column in range(columns):
            state.work_cost[column] = state.cost[column] = state.cost[column] * simplex.cost_scale
        state.dual_valid = False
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


def holds_columns(simplex: Simplex, matrix: Any, count: int) -> bool:
    """Whether the first `count` columns are as they were."""
    own = simplex.state.matrix
    start, index, value = ints_of(matrix.indptr), ints_of(matrix.indices), doubles_of(matrix.data)
    if memcmp(start, own.start, (count + 1) * cython.sizeof(cython.int)) != 0:
        return False
    if min(len(matrix.data), len(matrix.indices)) < start[count]:
        return False
    if memcmp(index, own.index, start[count] * cython.sizeof(cython.int)) != 0:
        return False
    scale, row_scale, scaled = simplex.scale, simplex.inverse_scale + own.lines, own.value
    for column in range(count):
        for k in range(start[column], start[column + 1]):
            if value[k] * (scale[column] * row_scale[index[k]]) != scaled[k]:
                return False
    return True


def take_matrix(simplex: Simplex, matrix: Any, used: int, used_rows: int, is_kept: bool) -> bool:
    """Keep the scales and the basis, and the factors too if the old part `is_kept` and spare columns take the rest."""
    old, rows, columns = simplex.state, matrix.shape[0], matrix.shape[1]
    width = old.columns if columns <= old.columns else columns + LEAST_SPARE + columns // SPARE_SHARE
    height = old.rows if rows <= old.rows else rows + LEAST_SPARE + rows // SPARE_SHARE
    scaled = compressed(matrix.indptr, matrix.indices, matrix.data, rows)
    if not is_sound(scaled, used if is_kept else 0):
        return False
    scaled.start = scaled.arena.resize_ints(scaled.start, width + 2)
    for column in range(columns, width):
        scaled.start[column + 1] = scaled.start[columns]
    scaled.lines, scaled.width, simplex.status = width, height, UNSOLVED
    if width == old.columns and height == old.rows:
        rescale(scaled, simplex.scale, simplex.inverse_scale, used, used_rows)
        own = old.matrix  # which the factors hold too
        own.arena, own.start, own.index, own.value = scaled.arena, scaled.start, scaled.index, scaled.value
        old.row, old.dual_valid = PivotRow(own), False
        if not is_kept:
            old.factored = old.primal_valid = False
        return True
    arena, count = Arena(), width + height
    scale, inverse, source = arena.doubles(count), arena.doubles(count), arena.ints(count)
    for variable in range(count):
        source[variable] = -1
        if variable < used or width <= variable < width + used_rows:
            source[variable] = before = variable if variable < used else old.columns + variable - width
            scale[variable], inverse[variable] = simplex.scale[before], simplex.inverse_scale[before]
    rescale(scaled, scale, inverse, used, used_rows)
    simplex.install(scaled)
    simplex.arena, simplex.scale, simplex.inverse_scale, new = arena, scale, inverse, simplex.state
    for variable in range(count):
        if source[variable] < 0:  # spare, until `follow` gives it its bounds
            new.wanted[variable] = AT_LOWER if variable < width else BASIC
            if variable >= width:
                new.lower[variable], new.upper[variable] = -INFINITY, INFINITY
    carry_over(old, new, source)
    return True


def is_sound(matrix: SparseMatrix, first: int) -> bool:
    """Whether the columns from `first` on are sorted, and hold only finite numbers other than zero."""
    for column in range(first, matrix.lines):
        previous = -1
        for k in range(matrix.start[column], matrix.start[column + 1]):
            if not (previous < matrix.index[k] < matrix.width and 0.0 < fabs(matrix.value[k]) < INFINITY):
                return False
            previous = matrix.index[k]
    return True


def rescale(matrix: SparseMatrix, scale: Doubles, inverse: Doubles, old_columns: int, old_rows: int) -> None:
    """A new column's scale follows from the old rows, and a new row's from all columns."""
    columns, start, index, value = matrix.lines, matrix.start, matrix.index, matrix.value
    row_size, row_scale = scale + columns, inverse + columns
    for row in range(old_rows, matrix.width):
        row_size[row] = row_scale[row] = 0.0
    for column in range(old_columns, columns):
        largest = 0.0
        for k in range(start[column], start[column + 1]):
            largest = max(largest, fabs(value[k]) * row_scale[index[k]])
        inverse[column] = nearest_power_of_two(largest) if largest > 0.0 else 1.0
        scale[column] = 1.0 / inverse[column]
    for column in range(columns if matrix.width > old_rows else 0):
        k = start[column + 1] - 1
        while k >= start[column] and index[k] >= old_rows:
            row_size[index[k]] = max(row_size[index[k]], fabs(value[k]) * scale[column])
            k -= 1
    for row in range(old_rows, matrix.width):
        row_size[row] = nearest_power_of_two(row_size[row]) if row_size[row] > 0.0 else 1.0
        row_scale[row] = 1.0 / row_size[row]
    for column in range(columns):
        for k in range(start[column], start[column + 1]):
            value[k] *= scale[column] * row_scale[index[k]]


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
