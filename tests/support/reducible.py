"""Small random programs that are rich in the structures which presolve looks for."""

import numpy as np
from scipy import sparse

from lpcore.program import LinearProgram


def program(cost, matrix, row_lower, row_upper, col_lower, col_upper, offset=0.0):
    """A LinearProgram from dense data; a single number stands for a whole vector of sides or bounds."""
    dense = np.asarray(matrix, dtype=float).reshape(-1 if len(cost) else len(matrix), len(cost))
    rows, cols = dense.shape

    def vector(values, length):
        return np.array(np.broadcast_to(np.asarray(values, dtype=float), length))

    return LinearProgram(
        vector(cost, cols),
        sparse.csc_array(dense),
        vector(row_lower, rows),
        vector(row_upper, rows),
        vector(col_lower, cols),
        vector(col_upper, cols),
        offset,
    )


def structured_matrix(rng, rows, cols, values=(1, 1, 1, -1, -1, 2, -2, 3, 0.5, -4)):
    """Sparse, with some lines made multiples or sums of others."""
    matrix = rng.choice(values, (rows, cols)) * (rng.random((rows, cols)) < rng.uniform(0.15, 0.6))
    for lines in (matrix, matrix.T):
        for _ in range(rng.integers(3)):
            target, first, second = rng.integers(len(lines), size=3)
            lines[target] = rng.choice([1, 1, -1, 2]) * lines[first] + (rng.random() < 0.3) * lines[second]
    return matrix.astype(float)


def sides_around(rng, values, equal, absent):
    """Lower and upper limits that the values meet, often exactly."""
    count = len(values)
    lower = values - rng.choice([0, 0, 1, 2, 5], count)
    upper = values + rng.choice([0, 0, 1, 2, 5], count)
    lower[rng.random(count) < absent] = -np.inf
    upper[rng.random(count) < absent] = np.inf
    equations = rng.random(count) < equal
    return np.where(equations, values, lower), np.where(equations, values, upper)


def reducible_program(seed):
    """Mostly solvable and highly degenerate; now and then infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    rows, cols = rng.integers(1, 12), rng.integers(1, 14)
    matrix = structured_matrix(rng, rows, cols)
    point = rng.integers(-2, 4, cols).astype(float)
    col_lower, col_upper = sides_around(rng, point, 0.0, rng.choice([0.1, 0.4]))
    col_upper += rng.random(cols) < 0.7
    activity = matrix @ point + (rng.random(rows) < 0.02)
    row_lower, row_upper = sides_around(rng, activity, rng.choice([0.1, 0.4, 0.8]), 0.5)
    duals = rng.integers(0, 3, rows) * np.isfinite(row_lower) - rng.integers(0, 3, rows) * np.isfinite(row_upper)
    reduced = rng.integers(0, 3, cols) * np.isfinite(col_lower) - rng.integers(0, 3, cols) * np.isfinite(col_upper)
    cost = matrix.T @ duals + reduced * (rng.random(cols) < 0.6)
    if rng.random() < 0.4:
        cost = rng.integers(-2, 3, cols) * (rng.random(cols) < 0.6)
    return program(cost, matrix, row_lower, row_upper, col_lower, col_upper, offset=1.5)
