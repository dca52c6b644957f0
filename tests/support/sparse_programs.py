"""Random sparse programs with a known optimal value, and changes that must leave it alone."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from lpcore.program import LinearProgram


def planted_program(seed, rows=60, cols=100, degenerate=0.0, dense_columns=0, dependent_rows=0):
    """A program with every kind of bound, built around an optimal pair; returns it and its optimal value."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, cols)) * (rng.random((rows, cols)) < 4 / rows)
    matrix[:, :dense_columns] = rng.normal(size=(rows, dense_columns))
    for row in range(dependent_rows):
        matrix[row] = matrix[-1 - row] - 2 * matrix[rows // 2 + row]
    x = rng.normal(size=cols)
    row_lower, row_upper, y = _sides(rng, matrix @ x, 0.7, degenerate)
    col_lower, col_upper, z = _sides(rng, x, 0.55, degenerate)
    cost = matrix.T @ y + z
    return LinearProgram(cost, sparse.csc_array(matrix), row_lower, row_upper, col_lower, col_upper, 2.0), cost @ x + 2


def _sides(rng, values, binding, degenerate):
    count = len(values)
    side = rng.choice([-1, 0, 1], count, p=[binding / 2, 1 - binding, binding / 2])
    below, above = (np.where(rng.random(count) < 0.4, np.inf, rng.uniform(0.5, 3, count)) for _ in range(2))
    fixed = (side != 0) & (rng.random(count) < 0.25)
    duals = side * rng.uniform(0.1, 2, count) * (rng.random(count) >= degenerate)
    return values - np.where((side > 0) | fixed, 0, below), values + np.where((side < 0) | fixed, 0, above), duals


def permuted(lp, seed):
    rng = np.random.default_rng(seed)
    rows, cols = rng.permutation(lp.num_rows), rng.permutation(lp.num_cols)
    matrix = sparse.csc_array(lp.matrix.toarray()[rows][:, cols])
    sides = lp.row_lower[rows], lp.row_upper[rows], lp.col_lower[cols], lp.col_upper[cols]
    return LinearProgram(lp.cost[cols], matrix, *sides, lp.offset)


def rescaled(lp, seed, decades=3):
    rng = np.random.default_rng(seed)
    rows, cols = (10 ** rng.uniform(-decades, decades, count) for count in lp.matrix.shape)
    return replace(
        lp,
        cost=lp.cost * cols,
        matrix=sparse.csc_array(rows[:, None] * lp.matrix.toarray() * cols),
        row_lower=lp.row_lower * rows,
        row_upper=lp.row_upper * rows,
        col_lower=lp.col_lower / cols,
        col_upper=lp.col_upper / cols,
    )
