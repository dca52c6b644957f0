"""The parts that a conflict is made of: each finite side of a row, and each finite bound.

Sides are numbered as the simplex method numbers its variables: `2 * k` is the lower and `2 * k + 1` the upper side of
column k, or of row `k - columns`. Integrality, ordered sets and general constraints always stay. So do the bounds that
give a semicontinuous column, an indicator, an `and` or an `or` its meaning.
"""

import os
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from bnb.errors import InputError
from bnb.model import Indicator, Model
from bnb.model.formats import read
from bnb.model.parts import LOGICAL
from lpcore.arrays import BoolArray, FloatArray

ModelSource: TypeAlias = Model | str | os.PathLike[str]


@dataclass(frozen=True)
class Limit:
    """One side of a row, or one bound of a column."""

    kind: Literal["row", "column"]
    name: str
    side: Literal["lower", "upper"]
    value: float


def load(model: ModelSource) -> Model:
    if not isinstance(model, Model | str | os.PathLike):
        raise InputError(f"expected a model or the path of a model file, not {type(model).__name__}")
    return model.checked() if isinstance(model, Model) else read(model)


def side_values(model: Model) -> FloatArray:
    lower, upper = np.append(model.col_lower, model.row_lower), np.append(model.col_upper, model.row_upper)
    return np.column_stack((lower, upper)).ravel()


def removable(model: Model) -> BoolArray:
    kept = np.append(model.semicontinuous, np.zeros(model.num_rows, dtype=bool))
    kept[[indicator.column for indicator in model.indicators]] = True
    kept[[column for general in model.generals if general.kind in LOGICAL for column in general.columns]] = True
    return np.isfinite(side_values(model)) & ~np.repeat(kept, 2)


def describe(model: Model, side: int, value: float) -> Limit:
    place = side // 2
    which: Literal["lower", "upper"] = "upper" if side % 2 else "lower"
    if place < model.num_cols:
        return Limit("column", model.col_names[place], which, value)
    return Limit("row", model.row_names[place - model.num_cols], which, value)


def restricted(model: Model, members: BoolArray) -> Model:
    """The model with no objective and only these of its removable sides, without the rows and columns left idle."""
    values = side_values(model)
    values = np.where(removable(model) & ~members, np.tile((-np.inf, np.inf), len(values) // 2), values)
    limited = np.isfinite(values[::2]) | np.isfinite(values[1::2])
    rows = np.flatnonzero(limited[model.num_cols :])
    matrix = model.matrix.tocsr()[rows].tocsc()
    used = limited[: model.num_cols] | (np.diff(matrix.indptr) > 0) | model.semicontinuous
    for sos in model.sos:
        used[sos.columns] = True
    for general in model.generals:
        used[general.columns] = True
    columns, new_column = np.flatnonzero(used), (np.cumsum(used) - 1).astype(np.int32)
    new_row = {row: place for place, row in enumerate(rows.tolist())}
    lower, upper = values[::2], values[1::2]
    return Model(
        name=model.name,
        cost=np.zeros(len(columns)),
        matrix=matrix[:, columns],
        row_lower=lower[model.num_cols + rows],
        row_upper=upper[model.num_cols + rows],
        col_lower=lower[columns],
        col_upper=upper[columns],
        integer=model.integer[columns],
        semicontinuous=model.semicontinuous[columns],
        sos=[replace(sos, columns=new_column[sos.columns]) for sos in model.sos],
        indicators=[
            Indicator(new_row[each.row], int(new_column[each.column]), each.value)
            for each in model.indicators
            if each.row in new_row
        ],
        generals=[
            replace(each, result=int(new_column[each.result]), operands=new_column[each.operands])
            for each in model.generals
        ],
        col_names=[model.col_names[column] for column in columns],
        row_names=[model.row_names[row] for row in rows],
    ).checked()
