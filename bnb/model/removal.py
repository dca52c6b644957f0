"""Taking columns, rows and rules out of a model. What stays keeps its name, its handle and its place in the basis."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from bnb.errors import InputError
from bnb.model.basis import Basis
from bnb.model.parts import Indicator
from bnb.modelling import Constraint, Expression, ExpressionBlock, Rule, Variable, VariableBlock
from bnb.modelling.draft import COLUMN_DEFAULTS, priorities
from bnb.modelling.numbering import REMOVED, Numbering
from bnb.modelling.storage import NAMES
from bnb.modelling.terms import FOREIGN
from lpcore.arrays import BoolArray
from lpcore.program import BasisStatus


class Removal(NamedTuple):
    """For the next solve: the model, its numberings and its basis `before` a basic column or a tight row went."""

    whole: Any
    columns: Numbering
    rows: Numbering
    before: Basis
    after: Basis


def remove(model: Any, items: Any) -> None:
    columns, rows = np.ones(model.num_cols, dtype=bool), np.ones(model.num_rows, dtype=bool)
    rules: dict[str, set[str]] = {"sos": set(), "generals": set()}
    for item in _handles(items):
        if isinstance(item, Rule):
            if item._model is not model and item._model.__dict__.get("_token") not in model.__dict__.get(
                "_origins", ()
            ):
                raise InputError(FOREIGN)
            if item.name not in model._taken(item._field):
                raise InputError(REMOVED)
            rules[item._field].add(item.name)
        else:
            (rows if isinstance(item, Constraint) else columns)[model._own(item, type(item)).index] = False
    generals = [each for each in model.generals if each.name not in rules["generals"]]
    indicators = [each for each in model.indicators if rows[each.row]]
    users = [(column, f"the general constraint {each.name!r}") for each in generals for column in each.columns]
    for column, user in (*users, *((each.column, "an indicator row") for each in indicators)):
        if not columns[column]:
            raise InputError(f"{model._name('col_names', column)!r} is needed by {user}; remove that with it")
    whole, sets = model.checked(), [each for each in model.sos if each.name not in rules["sos"]]
    column_at, row_at = np.cumsum(columns, dtype=np.int32) - 1, np.cumsum(rows) - 1
    changes = _arrays(whole, columns, rows) | {
        "sos": [
            replace(each, columns=column_at[each.columns[kept]], weights=each.weights[kept])
            for each in sets
            if (kept := columns[each.columns]).any()
        ],
        "indicators": [
            Indicator(int(row_at[each.row]), int(column_at[each.column]), each.value) for each in indicators
        ],
        "generals": [
            replace(each, result=int(column_at[each.result]), operands=column_at[each.operands]) for each in generals
        ],
        "range_parts": {
            (int(row_at[row]), side): parts for (row, side), parts in model.range_parts.items() if rows[row]
        },
        "_columns": model._columns.without(np.flatnonzero(~columns)),
        "_rows": model._rows.without(np.flatnonzero(~rows)),
    }
    if (basis := model._basis) is not None:
        after = changes["_basis"] = Basis(_kept(basis.columns, columns), _kept(basis.rows, rows))
        if (earlier := vars(model).pop("_removal", None)) is not None and earlier.after is basis:
            changes["_removal"] = earlier._replace(after=after)
        elif (_kept(basis.columns, ~columns) == BasisStatus.BASIC).any() or (
            _kept(basis.rows, ~rows) != BasisStatus.BASIC
        ).any():
            changes["_removal"] = Removal(whole, model._columns, model._rows, basis, after)
    if model._point is not None:
        changes["_point"] = _kept(model._point, columns)
    for field in NAMES:
        model._settle(field)  # or packed names would outlast their new list
    model.__dict__.update(changes)
    model.__dict__.pop("_memory", None)


def _handles(items: Any) -> Iterator[Any]:
    if isinstance(items, Variable | VariableBlock | Constraint | Rule):
        yield items
        yield from items._helpers if isinstance(items, Rule) else ()
    elif isinstance(items, Iterable) and not isinstance(items, str | Expression | ExpressionBlock):
        for item in items.values() if isinstance(items, Mapping) else items:
            yield from _handles(item)
    else:
        raise InputError(
            f"remove takes variables, and constraints that the model has returned, not {type(items).__name__}; "
            "for a name, write model.variable(name) or model.constraint(name)"
        )


def _arrays(whole: Any, columns: BoolArray, rows: BoolArray) -> dict[str, Any]:
    matrix = whole.matrix if columns.all() else whole.matrix[:, columns]
    arrays = {field: _kept(getattr(whole, field), columns) for field in COLUMN_DEFAULTS}
    return arrays | {
        "priority": priorities(arrays["priority"]),
        "matrix": matrix if rows.all() else matrix[rows],
        "row_lower": whole.row_lower[rows],
        "row_upper": whole.row_upper[rows],
        "col_names": list(compress(whole.col_names, columns.tolist())),
        "row_names": list(compress(whole.row_names, rows.tolist())),
    }


def _kept(values: Any, kept: BoolArray) -> Any:
    """`values` may be from before the model grew."""
    return values[: len(kept)][kept[: len(values)]]
