"""Warnings about a model's numbers, for the log.

The solver works in double precision with tolerances near 1e-6, so a model whose numbers span many orders of magnitude
can be slow, or have an answer that depends on those tolerances. The warnings name the rows and columns to rescale.
"""

import numpy as np

from bnb.model import Model
from bnb.model.formats.text import quote
from lpcore.arrays import FloatArray

__all__ = ["range_warnings"]

WIDEST_RATIO = 1e8
LARGEST = 1e9
SMALLEST = 1e-9
_NAMED = 3


def range_warnings(model: Model) -> list[str]:
    """One line for each kind of extreme number in the model, naming the worst cases."""
    sizes, rows = np.abs(model.matrix.data), model.matrix.indices
    warnings: list[str] = []

    def note(scores: FloatArray, limit: float, kind: str, message: str, shown: FloatArray | None = None) -> None:
        """Report the rows or columns whose score reaches the limit, the highest first."""
        found = np.flatnonzero(scores >= limit)
        if len(found):
            names = model._as_kept("row_names" if kind == "row" else "col_names")
            worst = found[np.argsort(-scores[found], kind="stable")[:_NAMED]].tolist()
            values = scores if shown is None else shown
            listed = ", ".join(f"{quote(names[k]) if names else k} ({values[k]:.1e})" for k in worst)
            others = f" and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
            warnings.append(f"{message} in {kind}{'s' if len(found) > 1 else ''} {listed}{others}")

    # Most models are tame, and pay for no more than this test.
    low, high = sizes.min(initial=np.inf, where=sizes > 0), sizes.max(initial=0.0)
    if high >= LARGEST or low <= SMALLEST or high >= WIDEST_RATIO * low:
        largest, smallest = np.zeros(model.num_rows), np.full(model.num_rows, np.inf)
        np.maximum.at(largest, rows, sizes)
        np.minimum.at(smallest, rows, np.where(sizes > 0, sizes, np.inf))
        with np.errstate(over="ignore"):
            note(largest / smallest, WIDEST_RATIO, "row", "a wide ratio between coefficients")
        note(largest, LARGEST, "row", "very large coefficients")
        note(-smallest, -SMALLEST, "row", "very small coefficients", smallest)
    note(_largest_finite(model.row_lower, model.row_upper), LARGEST, "row", "very large right-hand sides")
    note(_largest_finite(model.col_lower, model.col_upper), LARGEST, "column", "very large bounds")
    costs = np.abs(model.cost)
    note(costs, LARGEST, "column", "very large costs")
    note(np.where(costs > 0, -costs, -np.inf), -SMALLEST, "column", "very small costs", costs)
    return warnings


def _largest_finite(lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.maximum(np.where(np.isinf(lower), 0.0, np.abs(lower)), np.where(np.isinf(upper), 0.0, np.abs(upper)))
