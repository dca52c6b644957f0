"""The classical methods step by step, the forms of an LP, and the theorems of duality as exact checks."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from bnb.errors import InputError
from bnb.model import Model
from bnb.model.dual import dual_of
from bnb.model.formats import read, read_bytes
from lpcore.textbook import methods
from lpcore.textbook.duality import (
    complementary_slackness,
    dual_objective,
    is_feasible,
    proves_infeasible,
    proves_unbounded,
    strong_duality,
    weak_duality,
)
from lpcore.textbook.ellipsoid import ellipsoid_from_oracle
from lpcore.textbook.exact import fractions, rational, zeros
from lpcore.textbook.explanation import Explanation, Step
from lpcore.textbook.forms import EqualityForm, GeneralForm, StandardForm, equality_form, standard_form
from lpcore.textbook.methods import METHODS
from lpcore.textbook.rules import RULES, Rule

__all__ = [
    "METHODS",
    "RULES",
    "EqualityForm",
    "Explanation",
    "GeneralForm",
    "StandardForm",
    "Step",
    "complementary_slackness",
    "dual_objective",
    "dual_of",
    "ellipsoid_from_oracle",
    "equality_form",
    "explain",
    "general_form",
    "is_feasible",
    "proves_infeasible",
    "proves_unbounded",
    "standard_form",
    "strong_duality",
    "weak_duality",
]


def explain(
    model: Model | GeneralForm | str | os.PathLike[str],
    method: str | None = None,
    *,
    rule: Rule | None = None,
    add_rows: Sequence[str] = (),
    set_sides: Mapping[str, float] | None = None,
) -> Explanation:
    """Solve a small model by one of `METHODS`, keeping every step. Print the result to read them.

    The default is `branch-and-bound` for a MILP and `primal-tableau` for an LP. With `add_rows` (in the LP format, such
    as "x1 <= 2") or `set_sides` (by row name), `dual-tableau` solves the model, changes it, and goes on from there.
    """
    lp = model if isinstance(model, GeneralForm) else general_form(model)
    changed = None
    if add_rows or set_sides:
        changed = _with_sides(lp, set_sides or {})
        for text in [add_rows] if isinstance(add_rows, str) else add_rows:
            changed = _with_row(changed, text)
    default = "dual-tableau" if changed else "branch-and-bound" if any(lp.integer) else "primal-tableau"
    with _refusals():
        return methods.explain(lp, default if method is None else method, rule, changed)


def general_form(model: Model | str | os.PathLike[str]) -> GeneralForm:
    """A small model in fractions. Each number is taken as it was written: 0.1 is 1/10."""
    if not isinstance(model, Model | str | os.PathLike):
        raise InputError(f"expected a bnb.Model or the path of a model file, not {type(model).__name__}")
    model = model.checked() if isinstance(model, Model) else read(model)
    with _refusals():
        methods.check_size(model.num_rows, model.num_cols)
    if model.semicontinuous.any() or model.sos or model.indicators or model.generals:
        raise InputError(
            "the classical methods take no semi-continuous columns, SOS or indicators, "
            "and no general constraints; use `bnb solve`"
        )
    return GeneralForm.of(
        model.cost,
        model.matrix.toarray(),
        model.row_lower,
        model.row_upper,
        model.col_lower,
        model.col_upper,
        offset=model.offset,
        maximize=model.maximize,
        integer=model.integer,
        col_names=model.col_names,
        row_names=model.row_names,
    )


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except methods.Refusal as refusal:
        raise InputError(str(refusal)) from None


def _with_sides(lp: GeneralForm, sides: Mapping[str, float]) -> GeneralForm:
    lower, upper = lp.row_lower.copy(), lp.row_upper.copy()
    for name, side in sides.items():
        if name not in lp.row_names:
            raise InputError(f"the model has no row {name!r}")
        if not math.isfinite(side):
            raise InputError(f"the new side of row {name!r} must be finite, not {side}")
        row = lp.row_names.index(name)
        present = [ends for ends in (lower, upper) if abs(ends[row]) != math.inf]
        if len(present) != 1 and lower[row] != upper[row]:
            raise InputError(f"row {name!r} has {'two sides' if present else 'no side'}, so there is not one to set")
        for ends in present:
            ends[row] = rational(side)
    return replace(lp, row_lower=lower, row_upper=upper)


def _with_row(lp: GeneralForm, text: str) -> GeneralForm:
    try:
        parsed = read_bytes(f"Minimize\nSubject To\n {text}\nEnd\n".encode(errors="replace"), "row")
    except InputError as error:
        raise InputError(f"{text!r} is not a row such as 'x1 + 2 x2 <= 3' ({error})") from None
    if parsed.num_rows != 1 or parsed.indicators:
        raise InputError(f"{text!r} is not one row such as 'x1 + 2 x2 <= 3'")
    line = zeros(len(lp.cost))
    for column, coefficient in zip(parsed.col_names, parsed.matrix.toarray()[0], strict=True):
        if column not in lp.col_names:
            raise InputError(f"{text!r}: the model has no column {column!r}")
        line[lp.col_names.index(column)] = rational(coefficient)
    name = parsed.row_names[0] if ":" in text else "added"
    while name in lp.row_names:
        name += "'"
    return replace(
        lp,
        matrix=np.vstack((lp.matrix, line)),
        row_lower=np.append(lp.row_lower, fractions(parsed.row_lower)),
        row_upper=np.append(lp.row_upper, fractions(parsed.row_upper)),
        row_names=(*lp.row_names, name),
    )
