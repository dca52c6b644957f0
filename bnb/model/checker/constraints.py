"""Linear constraints over the rationals, and a model as a set of them."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from bnb.model import Model
from bnb.model.formats.decimals import exact_number, exact_side

Terms: TypeAlias = dict[int, mpq]
ZERO = mpq(0)
AT_MOST, EQUAL, AT_LEAST = -1, 0, 1


class Constraint(NamedTuple):
    terms: Terms
    sense: int
    side: mpq
    assumptions: frozenset[int] = frozenset()

    def holds_at(self, activity: mpq) -> bool:
        return activity == self.side or self.sense == (AT_LEAST if activity > self.side else AT_MOST)

    def is_contradiction(self) -> bool:
        return not self.terms and not self.holds_at(ZERO)

    def dominates(self, other: "Constraint") -> bool:
        if self.is_contradiction():
            return True
        alike = self.terms is other.terms or self.terms == other.terms
        return alike and self.sense in (EQUAL, other.sense) and other.holds_at(self.side)


class Limit(NamedTuple):
    """A row, or a column's bounds. An absent side is None."""

    label: str
    terms: Terms
    lower: mpq | None
    upper: mpq | None


def activity(terms: Terms, point: Terms) -> mpq:
    return sum((value * point[column] for column, value in terms.items() if column in point), ZERO)


def written(value: float) -> mpq:
    """The shortest decimal that reads as this double."""
    return mpq(*Decimal(repr(float(value))).as_integer_ratio())


def as_written(model: Model) -> Callable[[float], mpq]:
    return cache(lambda value: mpq(exact_number(model, value)))


def objective_of(model: Model) -> Terms:
    exact = as_written(model)
    return {column: exact(cost) for column, cost in enumerate(model.cost.tolist()) if cost}


def rows_of(model: Model) -> list[Limit]:
    matrix, limits = model.matrix.tocsr(), []
    starts, columns = matrix.indptr.tolist(), matrix.indices.tolist()
    values = list(map(as_written(model), matrix.data.tolist()))
    for row, sides in enumerate(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)):
        span = slice(starts[row], starts[row + 1])
        lower, upper = (mpq(exact_side(model, row, side)) if math.isfinite(side) else None for side in sides)
        terms = dict(zip(columns[span], values[span], strict=True))
        limits.append(Limit(f"row {model.row_names[row]!r}", terms, lower, upper))
    return limits


def bounds_of(model: Model) -> list[Limit]:
    exact, limits = as_written(model), []
    for column, sides in enumerate(zip(model.col_lower.tolist(), model.col_upper.tolist(), strict=True)):
        lower, upper = (exact(side) if math.isfinite(side) else None for side in sides)
        limits.append(Limit(f"a bound of column {model.col_names[column]!r}", {column: mpq(1)}, lower, upper))
    return limits
