"""A general constraint at a point: whether it holds, and the linear piece of it on which the point lies."""

from typing import NamedTuple

import numpy as np

from bnb.model.parts import General
from lpcore import tolerances
from lpcore.arrays import FloatArray


class Row(NamedTuple):
    terms: list[tuple[int, float]]
    lower: float
    upper: float


def miss(general: General, x: FloatArray) -> tuple[float, float]:
    """How far the point is from meeting it, and the size of the numbers behind that."""
    y, operands = float(x[general.result]), x[general.operands]
    if general.kind == "piecewise":
        distances, sizes = _distances(general, float(operands[0]), y)
        return float(distances.min()), float(sizes[distances.argmin()])
    terms = operands if general.constant is None else np.append(operands, general.constant)
    value = abs(terms[0]) if general.kind == "abs" else terms.max() if general.kind in ("max", "or") else terms.min()
    return abs(y - float(value)), abs(y) + abs(float(value))


def piece_at(general: General, x: FloatArray) -> list[Row]:
    """Rows that imply the constraint, and that `x` meets if it meets the constraint. Integers are taken as fixed."""
    y, operands = general.result, general.operands.tolist()
    if general.kind == "piecewise":
        pieces, distances = general.pieces(), _distances(general, float(x[operands[0]]), float(x[y]))[0]
        # A wide piece is preferred to its own end, where they are equally near but for rounding.
        nearest = int((distances + tolerances.FEASIBILITY * (pieces[0] == pieces[1])).argmin())
        least, most, slope, at, height = (float(each[nearest]) for each in pieces)
        side = height - slope * at
        return [Row([(operands[0], 1.0)], least, most), Row([(y, 1.0), (operands[0], -slope)], side, side)]
    rows = excesses(general)
    tight = min(
        range(len(rows)), key=lambda k: sum(value * x[column] for column, value in rows[k].terms) - rows[k].lower
    )
    rows[tight] = rows[tight]._replace(upper=rows[tight].lower)
    return rows


def excesses(general: General) -> list[Row]:
    """For any but a piecewise one: rows with only a lower side, all of which hold and one of which is tight."""
    y, operands = general.result, general.operands.tolist()
    if general.kind == "abs":
        return [Row([(y, 1.0), (operands[0], sign)], 0.0, np.inf) for sign in (-1.0, 1.0)]
    sign = 1.0 if general.kind in ("max", "or") else -1.0
    rows = [Row([(y, sign), (column, -sign)], 0.0, np.inf) for column in dict.fromkeys(operands)]
    return rows if general.constant is None else [*rows, Row([(y, sign)], sign * general.constant, np.inf)]


def _distances(general: General, x: float, y: float) -> tuple[FloatArray, FloatArray]:
    least, most, slopes, at, heights = general.pieces()
    distances = np.maximum(np.maximum(least - x, x - most), np.abs(heights + slopes * (x - at) - y))
    sizes = abs(y) + np.abs(heights) + np.abs(slopes) * (abs(x) + np.abs(at))
    return distances, sizes
