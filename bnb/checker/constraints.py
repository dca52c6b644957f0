"""Linear constraints over the rationals, and a model as a set of them."""

import math
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from bnb.model import Model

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


@lru_cache(maxsize=2**16)
def written(value: float) -> mpq:
    """The shortest decimal that reads as this double."""
    digits, _, exponent = repr(float(value)).partition("e")
    whole, _, fraction = digits.partition(".")
    return mpq(int(whole + fraction)) * mpq(10) ** (int(exponent or 0) - len(fraction))


def objective_of(model: Model) -> Terms:
    return {column: written(cost) for column, cost in enumerate(model.cost.tolist()) if cost}


def rows_of(model: Model) -> list[Limit]:
    matrix = model.matrix.tocsr()
    starts, columns, values = matrix.indptr.tolist(), matrix.indices.tolist(), list(map(written, matrix.data.tolist()))
    return [
        Limit(f"row {name!r}", dict(zip(columns[start:end], values[start:end], strict=True)), _side(low), _side(high))
        for name, start, end, low, high in zip(
            model.row_names, starts, starts[1:], model.row_lower.tolist(), model.row_upper.tolist(), strict=False
        )
    ]


def bounds_of(model: Model) -> list[Limit]:
    sides = zip(model.col_names, model.col_lower.tolist(), model.col_upper.tolist(), strict=True)
    return [
        Limit(f"a bound of column {name!r}", {column: mpq(1)}, _side(low), _side(high))
        for column, (name, low, high) in enumerate(sides)
    ]


def _side(value: float) -> mpq | None:
    return written(value) if math.isfinite(value) else None
