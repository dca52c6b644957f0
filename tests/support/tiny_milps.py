"""Tiny random MILPs with finite bounds, and their solution by enumeration."""

from itertools import combinations

import numpy as np

from bnb.core.problem import Problem
from tests.support.reducible import program, sides_around, structured_matrix

ENUMERATION_TOLERANCE = 1e-8


def _general(rng, values=(1, 1, 1, -1, -1, 2, -2, 3, 5, -4, 0.5, 6), continuous=3):
    rows, cols = rng.integers(1, 7), rng.integers(2, 8)
    matrix = structured_matrix(rng, rows, cols, values)
    integer = np.ones(cols, bool)
    integer[rng.integers(cols, size=rng.integers(continuous + 1))] = False
    lower = rng.choice([0, 0, 0, 0, -1, 1, -3], cols).astype(float)
    upper = lower + rng.choice([1, 1, 1, 2, 3, 5], cols)
    point = rng.integers(lower, upper + 1) - 0.25 * (~integer & (rng.random(cols) < 0.3))
    row_lower, row_upper = sides_around(rng, matrix @ point, rng.choice([0, 0.2, 0.6]), 0.5)
    shift = rng.choice([0, 0, 0, 0, 0, 0, 0, 0.5, 1, -1], rows)
    return matrix, row_lower + shift, row_upper + shift, lower, upper, integer


def _decimal(rng):
    return _general(rng, (0.1, 0.2, -0.3, 0.7, 1.1, -0.1, 1, 2.5, 1 / 3, -2 / 3))


def _divisible(rng):
    return _general(rng, (6, 10, 15, -6, 12, 1, -1, 4, 9, -14, 21, 30), continuous=1)


def _logical(rng):
    """Packing, covering, partitioning and knapsack rows over binaries, some complemented."""
    rows, cols = rng.integers(3, 14), rng.integers(4, 12)
    matrix, lower, upper = np.zeros((rows, cols)), np.full(rows, -np.inf), np.full(rows, np.inf)
    kinds = rng.dirichlet([2, 1, 0.5, 1])
    negated = rng.choice([0, 0.3])
    for row in range(rows):
        members = rng.choice(cols, rng.choice([2, 2, 3, 3, 4]), replace=False)
        kind = rng.choice(4, p=kinds)
        weights = rng.integers(1, 9, len(members)) if kind == 3 else np.ones(len(members))
        flipped = rng.random(len(members)) < negated
        matrix[row, members] = np.where(flipped, -weights, weights)
        side = (rng.integers(weights.max(), weights.sum()) if kind == 3 else 1) - weights[flipped].sum()
        lower[row] = side if kind in (1, 2) else -np.inf
        upper[row] = np.inf if kind == 1 else side
    return matrix, lower, upper, np.zeros(cols), np.ones(cols), np.ones(cols, bool)


def _big_m(rng):
    """General rows, some of them switched off by a binary with a coefficient from 1e4 to 1e9."""
    matrix, row_lower, row_upper, lower, upper, integer = _general(rng)
    rows, count = len(matrix), rng.integers(1, 4)
    switches = np.zeros((rows, count))
    for row in np.flatnonzero(rng.random(rows) < 0.7):
        big, switch = 10.0 ** rng.integers(4, 10), rng.integers(count)
        if rng.random() < 0.8:
            row_lower[row], row_upper[row] = -np.inf, min(row_upper[row], 3) - rng.integers(3)
        switches[row, switch] = rng.choice([big, -big])
        if switches[row, switch] > 0:
            row_lower[row] += big
            row_upper[row] += big
    upper = np.where(~integer & (rng.random(len(upper)) < 0.3), 10.0 ** rng.integers(2, 6), upper)
    ones = np.ones(count)
    return (
        np.hstack([matrix, switches]),
        row_lower,
        row_upper,
        np.append(lower, 0 * ones),
        np.append(upper, ones),
        np.append(integer, ones > 0),
    )


def _loose(rng):
    """Short inequalities over few continuous columns, many of them singletons or switched by binaries."""
    continuous, cols = rng.integers(1, 5), rng.integers(5, 9)
    matrix = np.zeros((rng.integers(1, 6), cols))
    for row in matrix:
        row[rng.integers(continuous, size=rng.choice([1, 1, 2, 3]))] = rng.choice([1, 1, -1, 2])
        row[rng.integers(continuous, cols, size=rng.choice([1, 1, 2]))] = rng.choice([-4, -3, -1, 2, 1])
    integer = np.arange(cols) >= continuous
    upper = np.where(integer, 1.0, rng.integers(1, 5, cols))
    return (
        matrix,
        -np.inf * np.ones(len(matrix)),
        rng.choice([0, 0, 0, 1, 2, -1], len(matrix)),
        0 * upper,
        upper,
        integer,
    )


def _knapsacks(rng):
    rows, cols = rng.integers(1, 4), rng.integers(3, 8)
    matrix = rng.integers(8, rng.choice([12, 30]), (rows, cols)) * rng.choice([1, 1, 1, 1, -1, 0], (rows, cols))
    upper = rng.choice([1, 1, 1, 3], cols)
    sides = np.floor(matrix @ upper * rng.uniform(0.2, 0.8, rows))
    covering = rng.random(rows) < 0.5
    return matrix, np.where(covering, sides, -np.inf), np.where(covering, np.inf, sides), 0 * upper, upper, upper > 0


def _huge(rng):
    return _general(rng, (1, -1, 2, 3, 1e12, -1e12, 1e12 + 1, 1e9, 1e9 - 1, -1e6, 2e12), continuous=0)


FAMILIES = (_general, _logical, _big_m, _decimal, _divisible, _huge, _loose, _knapsacks, _loose, _logical)


def tiny_milp(seed):
    rng = np.random.default_rng(seed)
    *data, integer = FAMILIES[seed % len(FAMILIES)](rng)
    cost = (
        rng.integers(-5, 6, len(integer))
        * (rng.random(len(integer)) < rng.choice([0.6, 0.9]))
        * rng.choice([1, 1, 0.3])
    )
    return Problem(program(np.abs(cost) if rng.random() < 0.2 else cost, *data, offset=0.5), integer)


def violation(lp, points):
    """The most by which each point breaks a row or a bound."""
    activity = points @ lp.matrix.toarray().T
    excess = np.hstack([lp.row_lower - activity, activity - lp.row_upper, lp.col_lower - points, points - lp.col_upper])
    return excess.max(axis=-1, initial=0.0)


def feasible_points(problem):
    """Every feasible choice of the integers, each with every vertex of what is left for the continuous columns."""
    lp, integer = problem.lp, problem.integer
    matrix = lp.matrix.toarray()
    # An integer column with a wide range is left continuous, and only its whole vertices are kept.
    listed = integer & (lp.col_upper - lp.col_lower <= 90)
    grid = np.zeros((1, lp.num_cols))
    for col in np.flatnonzero(listed):
        values = np.arange(lp.col_lower[col], lp.col_upper[col] + 1)
        grid = np.repeat(grid, len(values), axis=0)
        grid[:, col] = np.tile(values, len(grid) // len(values))
    count = np.count_nonzero(~listed)
    lines = np.vstack([matrix, np.eye(lp.num_cols)])
    lower, upper = np.append(lp.row_lower, lp.col_lower), np.append(lp.row_upper, lp.col_upper)
    free_part, used = lines[:, ~listed], grid @ lines.T
    settled = ~free_part.any(axis=1)
    possible = (np.maximum(lower - used, used - upper)[:, settled] <= ENUMERATION_TOLERANCE).all(axis=1)
    grid, used = grid[possible], used[possible]
    if count == 0:
        return grid
    lower, upper, free_part = (lower - used)[:, ~settled], (upper - used)[:, ~settled], free_part[~settled]
    faces, sides = np.vstack([free_part, free_part]), np.hstack([lower, upper])
    points = [grid[:0]]
    for active in map(list, combinations(np.flatnonzero(np.isfinite(sides).all(axis=0)), count)):
        if abs(np.linalg.det(faces[active])) > 1e-9:
            values = sides[:, active] @ np.linalg.inv(faces[active]).T
            activity = values @ free_part.T
            met = (np.maximum(lower - activity, activity - upper) <= ENUMERATION_TOLERANCE).all(axis=1)
            points.append(grid[met])
            points[-1][:, ~listed] = values[met]
    vertices = np.vstack(points)
    return vertices[(np.abs(vertices - np.rint(vertices))[:, integer] <= ENUMERATION_TOLERANCE).all(axis=1)]
