"""What `auto` makes of a program's features: the dual simplex method, the interior-point method, or a hedge.

Costs are in the simplex method's units of work. That of the interior-point method can be foreseen: some thirty
iterations, each linear in the sizes of the matrix and its factor. That of the simplex method cannot: rows times
nonzeros is right only within a factor of twenty. So the choice is outright only for shapes on which one method nearly
always wins. For the others the dual simplex goes first, with a share of the interior-point method's cost that is
smaller the worse its own prospects are.
"""

from typing import Literal

import numpy as np

from lpcore.ipm.analysis import Plan
from lpcore.program import LinearProgram
from lpcore.tolerances import FEASIBILITY

Leaning = Literal["dual", "ipm", "hedge"]

IPM_WORK_PER_ENTRY = 750
IPM_WORK_PER_FACTOR_ENTRY = 400
IPM_WORK_PER_FLOP = 3
SIMPLEX_WORK_PER_ROW_AND_NONZERO = 6
LEAST_SHARE, GREATEST_SHARE = 0.15, 0.7
CLEAR_SHARE = 3.0  # bounds the loss where the shape misleads
LEAST_SIMPLEX_WORK = 1e7

# For the dual simplex: few rows mean few pivots, a tall matrix has dense normal equations, and a network sparse bases.
FEW_ROWS = 150
TALL_ROWS_PER_COLUMN = 2
NETWORK_COLUMN_LENGTH = 2.5
# For the interior-point method: a large, wide matrix of longer columns, and a start that is far from optimal.
MANY_ROWS = 450
MANY_NONZEROS = 20_000
WIDE_COLUMNS_PER_ROW = 1.5
LONG_COLUMN_LENGTH = 4
MANY_FAULTS = 400


def leaning(lp: LinearProgram) -> Leaning:
    """By the shape alone. "ipm" still depends on the factor: see `factor_is_cheap`."""
    rows, cols, nonzeros = lp.num_rows, lp.num_cols, lp.matrix.nnz
    if rows <= FEW_ROWS or rows >= TALL_ROWS_PER_COLUMN * cols or nonzeros <= NETWORK_COLUMN_LENGTH * cols:
        return "dual"
    large = rows >= MANY_ROWS and nonzeros >= MANY_NONZEROS
    wide = cols >= WIDE_COLUMNS_PER_ROW * rows and nonzeros >= LONG_COLUMN_LENGTH * cols
    return "ipm" if large and wide and _starting_faults(lp) >= MANY_FAULTS else "hedge"


def factor_is_cheap(lp: LinearProgram, plan: Plan) -> bool:
    return _ipm_work(lp, plan) <= _simplex_work(lp)


def simplex_budget(lp: LinearProgram, leans: Leaning, plan: Plan | None) -> float:
    """The work after which the dual simplex gives way. Without a `plan`, the factor counts as free."""
    ipm_work = _ipm_work(lp, plan)
    hedge = min(max(GREATEST_SHARE * ipm_work / _simplex_work(lp), LEAST_SHARE), GREATEST_SHARE)
    return max(LEAST_SIMPLEX_WORK, ipm_work * (CLEAR_SHARE if leans == "dual" else hedge))


def _ipm_work(lp: LinearProgram, plan: Plan | None) -> float:
    factor = 0.0 if plan is None else IPM_WORK_PER_FACTOR_ENTRY * plan.shape.entries + IPM_WORK_PER_FLOP * plan.flops
    return IPM_WORK_PER_ENTRY * float(lp.matrix.nnz + lp.num_rows + lp.num_cols) + factor


def _simplex_work(lp: LinearProgram) -> float:
    return SIMPLEX_WORK_PER_ROW_AND_NONZERO * float(lp.num_rows) * lp.matrix.nnz


def _starting_faults(lp: LinearProgram) -> int:
    """The columns that lack the bound that their cost prefers, and the rows broken with the others on that bound."""
    preferred = np.where(lp.cost < 0, lp.col_upper, lp.col_lower)
    lacking = np.isinf(preferred)
    activities = lp.matrix @ np.where(lacking, np.clip(0.0, lp.col_lower, lp.col_upper), preferred)
    broken = (activities < lp.row_lower - FEASIBILITY) | (activities > lp.row_upper + FEASIBILITY)
    return int(np.count_nonzero(lacking & (lp.cost != 0)) + np.count_nonzero(broken))
