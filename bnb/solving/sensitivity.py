"""Duals, slacks and ranges by the model's names and in its own sense."""

from typing import Any

from bnb.model import Model
from lpcore.arrays import BoolArray, ByteArray, FloatArray
from lpcore.program import BasisStatus, LinearProgram, LpSolution
from lpcore.sensitivity import analyse


def named_sensitivity(model: Model, lp: LinearProgram, solution: LpSolution) -> dict[str, dict[str, dict[str, Any]]]:
    """`lp` minimises, has the model's columns and rows, and is solved by `solution`. Raises ValueError as `analyse`."""
    found = analyse(lp, solution)
    if model.maximize:
        found = found.negated()
    assert solution.x is not None
    columns = {
        "value": _numbers(solution.x),
        "reduced_cost": _numbers(found.reduced_costs),
        "cost_range": _numbers(found.cost_ranges),
        "basis": _statuses(found.col_status, lp.col_lower == lp.col_upper),
    }
    rows = {
        "activity": _numbers(found.activities),
        "slack": _numbers(found.slacks),
        "dual": _numbers(found.row_duals),
        "side_range": _numbers(found.side_ranges),
        "basis": _statuses(found.row_status, lp.row_lower == lp.row_upper),
    }
    return {"columns": _by_name(model.col_names, columns), "rows": _by_name(model.row_names, rows)}


def _numbers(values: FloatArray) -> list[Any]:
    listed = (values + 0.0).tolist()
    return listed if values.ndim == 1 else [tuple(pair) for pair in listed]


def _statuses(statuses: ByteArray, fixed: BoolArray) -> list[str]:
    return [
        "fixed" if is_fixed and status != BasisStatus.BASIC else BasisStatus(status).name.lower()
        for status, is_fixed in zip(statuses.tolist(), fixed.tolist(), strict=True)
    ]


def _by_name(names: list[str], fields: dict[str, list[Any]]) -> dict[str, dict[str, Any]]:
    return {name: {key: values[place] for key, values in fields.items()} for place, name in enumerate(names)}
