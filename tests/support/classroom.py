"""Small LPs for the classical methods."""

import numpy as np
from scipy import sparse

from bnb.model import Model
from bnb.model.formats import read_bytes
from bnb.textbook import general_form

TWO_VARIABLES = "Minimize\n z: -4 x1 + 3 x2\nSubject To\n a: x1 - 2 x2 <= 1\n b: 2 x1 + x2 <= 6\nEnd\n"
TWO_INTEGERS = TWO_VARIABLES.replace("End", "General\n x1 x2\nEnd")
CYCLING = """Maximize
 z: 2 x3 + 2 x4 - 8 x5 - 2 x6
Subject To
 a: -7 x3 - 3 x4 + 7 x5 + 2 x6 <= 0
 b: 2 x3 + x4 - 3 x5 - x6 <= 0
End
"""


def parsed(text):
    return general_form(read_bytes(text.encode()))


def random_model(seed, largest=5):
    """Small whole numbers, so ties are common, with every kind of side and bound. Most have an optimum."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, largest + 1), rng.integers(1, largest + 1)
    matrix = rng.integers(-4, 5, (rows, columns)) * (rng.random((rows, columns)) < 0.8)
    x = rng.integers(-2, 4, columns)
    activity = matrix @ x + (rng.integers(-6, 7, rows) if seed % 4 == 0 else 0)

    def around(values):
        lower, upper = values - rng.integers(0, 4, len(values)), values + rng.integers(0, 4, len(values))
        absent = rng.random((2, len(values))) < 0.4
        return np.where(absent[0], -np.inf, lower), np.where(absent[1], np.inf, upper)

    (row_lower, row_upper), (col_lower, col_upper) = around(activity), around(x)
    equations = rng.random(rows) < 0.15
    row_lower[equations] = row_upper[equations] = activity[equations]
    return Model(
        maximize=bool(rng.integers(2)),
        cost=rng.integers(-4, 5, columns),
        offset=float(rng.integers(-3, 4)),
        matrix=sparse.csc_array(matrix.astype(float)),
        row_lower=row_lower,
        row_upper=row_upper,
        col_lower=col_lower,
        col_upper=col_upper,
    ).checked()


def roomy_model(seed, rows=4, columns=5):
    """Both it and its dual have an interior."""
    rng = np.random.default_rng(seed)
    return Model(
        maximize=True,
        cost=rng.integers(1, 10, columns),
        matrix=sparse.csc_array(rng.integers(1, 10, (rows, columns)).astype(float)),
        row_lower=np.full(rows, -np.inf),
        row_upper=rng.integers(20, 60, rows),
    ).checked()
