"""The theorems of duality as exact checks on the general form.

Multipliers y write the objective as  c x = y (A x) + (c - A'y) x.  Each term is bounded by the side or bound that the
sign of its multiplier picks, and the sum of those bounds is the dual objective. It is infinite if y is not dual
feasible, that is if some sign picks a side that is absent.
"""

import math
from typing import Any

import numpy as np

from lpcore.textbook.exact import Exact, Number, fractions
from lpcore.textbook.forms import GeneralForm


def is_feasible(lp: GeneralForm, x: Any) -> bool:
    """Whether x meets every row and bound exactly."""
    lower, upper = _sides(lp)
    values = _values(lp, x)
    return bool((lower <= values).all() and (values <= upper).all())


def dual_objective(lp: GeneralForm, y: Any) -> Number:
    """The bound on the objective that the row multipliers `y` prove."""
    return lp.offset + lp.sense * _least(lp, _multipliers(lp, y))


def weak_duality(lp: GeneralForm, x: Any, y: Any) -> Number:
    """The gap between a feasible x and a dual feasible y, which is never negative. ValueError for any other pair."""
    bound = dual_objective(lp, y)
    if not is_feasible(lp, x):
        raise ValueError("x is not feasible")
    if abs(bound) == math.inf:
        raise ValueError("y is not dual feasible: a multiplier or a reduced cost has the wrong sign")
    return lp.sense * (lp.value(fractions(x)) - bound)


def strong_duality(lp: GeneralForm, x: Any, y: Any) -> bool:
    """Whether x and y are feasible and have the same value, which proves both optimal."""
    return is_feasible(lp, x) and lp.value(fractions(x)) == dual_objective(lp, y)


def complementary_slackness(lp: GeneralForm, x: Any, y: Any) -> bool:
    """Whether every row and column with a nonzero multiplier is at the side that the multiplier's sign picks."""
    terms = zip(_multipliers(lp, y), _values(lp, x), *_sides(lp), strict=True)
    return all(value == (lower if weight > 0 else upper) for weight, value, lower, upper in terms if weight)


def proves_infeasible(lp: GeneralForm, y: Any) -> bool:
    """Farkas's alternative: either some x is feasible, or some y adds the rows and bounds up to 0 >= a positive number.

    A positive y takes its row's lower side and a negative one the upper. Sides that cross need no multiplier.
    """
    lower, upper = _sides(lp)
    y = fractions(y)
    return bool((lower > upper).any() or _least(lp, np.concatenate((y, -(y @ lp.matrix)))) > 0)


def proves_unbounded(lp: GeneralForm, x: Any, ray: Any) -> bool:
    """Whether the half-line from x along `ray` is feasible and improves the objective."""
    lower, upper = _sides(lp)
    drift = _values(lp, ray)
    stays = (lower[drift < 0] == -math.inf).all() and (upper[drift > 0] == math.inf).all()
    return bool(is_feasible(lp, x) and stays and lp.sense * (lp.cost @ fractions(ray)) < 0)


def _sides(lp: GeneralForm) -> tuple[Exact, Exact]:
    return np.concatenate((lp.row_lower, lp.col_lower)), np.concatenate((lp.row_upper, lp.col_upper))


def _values(lp: GeneralForm, x: Any) -> Exact:
    x = fractions(x)
    return np.concatenate((lp.matrix @ x, x))


def _multipliers(lp: GeneralForm, y: Any) -> Exact:
    """Of the rows and then the columns, for the objective turned to be minimised."""
    y = fractions(y)
    return lp.sense * np.concatenate((y, lp.cost - y @ lp.matrix))


def _least(lp: GeneralForm, weights: Exact) -> Number:
    terms = zip(weights, *_sides(lp), strict=True)
    return sum(weight * (lower if weight > 0 else upper) for weight, lower, upper in terms if weight)
