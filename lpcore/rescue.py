"""Auxiliary programs, for when the answer to a program itself fails its check."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from lpcore import tolerances
from lpcore.program import LinearProgram


def elastic_program(lp: LinearProgram) -> LinearProgram:
    """Minimise the rows' total violation. If that is positive, the row duals are a Farkas vector of `lp`."""
    added = 2 * lp.num_rows
    rows = np.tile(np.arange(lp.num_rows, dtype=np.int32), 2)
    parts = np.repeat([1.0, -1.0], lp.num_rows), rows, np.arange(added + 1, dtype=np.int32)
    return LinearProgram(
        np.concatenate((np.zeros(lp.num_cols), np.ones(added))),
        sparse.hstack((lp.matrix, sparse.csc_array(parts, shape=(lp.num_rows, added))), format="csc"),
        lp.row_lower,
        lp.row_upper,
        np.concatenate((lp.col_lower, np.zeros(added))),
        np.concatenate((lp.col_upper, np.full(added, np.inf))),
    )


def ray_program(lp: LinearProgram) -> LinearProgram:
    """Minimise the cost over the directions that no side stops. If that is negative, the solution is a ray of `lp`."""
    return replace(
        lp,
        row_lower=np.where(np.isfinite(lp.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(lp.row_upper), 0.0, np.inf),
        col_lower=np.where(np.isfinite(lp.col_lower), 0.0, -1.0),
        col_upper=np.where(np.isfinite(lp.col_upper), 0.0, 1.0),
        offset=0.0,
    )


def without_huge_sides(lp: LinearProgram) -> LinearProgram | None:
    """A relaxation, or None if there is no huge side. A vertex on such a side drowns all other values in rounding."""
    sides: dict[str, Any] = {}
    for name, absent in (("row_lower", -np.inf), ("row_upper", np.inf), ("col_lower", -np.inf), ("col_upper", np.inf)):
        given = getattr(lp, name)
        huge = np.isfinite(given) & (np.sign(absent) * given >= tolerances.HUGE_SIDE)
        if huge.any():
            sides[name] = np.where(huge, absent, given)
    return replace(lp, **sides) if sides else None
