"""Duals, slacks and ranges by the model's names and in its own sense."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnb.model import Model
from lpcore.arrays import BoolArray, ByteArray
from lpcore.clock import Clock
from lpcore.program import BasisStatus, LinearProgram, LpSolution
from lpcore.sensitivity import analyse, require_time

NAMES_BETWEEN_CLOCK_CHECKS = 10_000


def named_sensitivity(
    model: Model, lp: LinearProgram, solution: LpSolution, clock: Clock
) -> dict[str, dict[str, dict[str, Any]]]:
    """`lp` minimises, has the model's columns and rows, and is solved by `solution`. Raises as `analyse` does."""
    found = analyse(lp, solution, clock)
    if model.maximize:
        found = found.negated()
    assert solution.x is not None
    columns = {
        "value": solution.x,
        "reduced_cost": found.reduced_costs,
        "cost_range": found.cost_ranges,
        "basis": _statuses(found.col_status, lp.col_lower == lp.col_upper),
    }
    rows = {
        "activity": found.activities,
        "slack": found.slacks,
        "dual": found.row_duals,
        "side_range": found.side_ranges,
        "basis": _statuses(found.row_status, lp.row_lower == lp.row_upper),
    }
    return {"columns": _by_name(model.col_names, columns, clock), "rows": _by_name(model.row_names, rows, clock)}


def _statuses(statuses: ByteArray, fixed: BoolArray) -> NDArray[np.object_]:
    words = np.empty(len(statuses), object)
    for status in BasisStatus:
        words[statuses == status] = status.name.lower()
    words[fixed & (statuses != BasisStatus.BASIC)] = "fixed"
    return words


def _by_name(names: list[str], fields: dict[str, NDArray[Any]], clock: Clock) -> dict[str, dict[str, Any]]:
    named: dict[str, dict[str, Any]] = {}
    for first in range(0, len(names), NAMES_BETWEEN_CLOCK_CHECKS):
        require_time(clock)
        part = slice(first, min(first + NAMES_BETWEEN_CLOCK_CHECKS, len(names)))
        for name, *values in zip(names[part], *(_listed(values[part]) for values in fields.values()), strict=True):
            named[name] = dict(zip(fields, values, strict=True))
    return named


def _listed(values: NDArray[Any]) -> list[Any]:
    listed = (values if values.dtype == object else values + 0.0).tolist()
    return listed if values.ndim == 1 else [tuple(pair) for pair in listed]
