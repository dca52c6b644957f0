"""A ranged row that a format cannot state is written as two neighbouring rows, and joined again on reading."""

from dataclasses import replace

import numpy as np

from bnb.model import Model
from bnb.model.formats.naming import make_unique
from lpcore.arrays import BoolArray

UPPER_HALF = "~upper"
"""Ends the name of the second row, which holds the upper side."""


def split_rows(model: Model, chosen: BoolArray) -> Model:
    if not chosen.any():
        return model
    origins = np.repeat(np.arange(model.num_rows), 1 + chosen)
    second = np.concatenate(([False], origins[1:] == origins[:-1]))
    first = chosen[origins] & ~second
    places = np.flatnonzero(~second)
    names = [model.row_names[row] + UPPER_HALF * half for row, half in zip(origins, second.tolist(), strict=True)]
    return replace(
        model,
        matrix=model.matrix.tocsr()[origins].tocsc(),
        row_lower=np.where(second, -np.inf, model.row_lower[origins]),
        row_upper=np.where(first, np.inf, model.row_upper[origins]),
        row_names=make_unique(names, "c"),
        indicators=[
            replace(indicator, row=int(places[indicator.row]) + half)
            for indicator in model.indicators
            for half in range(2 if chosen[indicator.row] else 1)
        ],
    )


def join_halves(model: Model) -> None:
    names = model._as_kept("row_names")
    candidates = [row for row, name in enumerate(names) if name.endswith(UPPER_HALF) and row > 0]
    if not candidates:
        return
    by_row = model.matrix.tocsr()
    conditions = {indicator.row: (indicator.column, indicator.value) for indicator in model.indicators}

    def left_side(row: int) -> tuple[object, ...]:
        span = slice(by_row.indptr[row], by_row.indptr[row + 1])
        return by_row.indices[span].tobytes(), by_row.data[span].tobytes(), conditions.get(row)

    kept = np.ones(model.num_rows, dtype=bool)
    for row in candidates:
        if names[row] == names[row - 1] + UPPER_HALF and kept[row - 1] and left_side(row) == left_side(row - 1):
            if model.row_upper[row - 1] == np.inf and model.row_lower[row] == -np.inf:
                model.row_upper[row - 1], kept[row] = model.row_upper[row], False
    keep_rows(model, kept)


def keep_rows(model: Model, kept: BoolArray) -> None:
    places = np.cumsum(kept) - 1
    model.matrix = model.matrix.tocsr()[np.flatnonzero(kept)].tocsc()
    model.row_lower, model.row_upper = model.row_lower[kept], model.row_upper[kept]
    model.row_names = [name for name, keep in zip(model.row_names, kept.tolist(), strict=True) if keep]
    model.indicators = [replace(each, row=int(places[each.row])) for each in model.indicators if kept[each.row]]
