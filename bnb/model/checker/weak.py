"""The weak steps of VIPR 1.1: a combination whose left side is slightly off, and is put right by variables' bounds."""

from collections.abc import Iterable

from gmpy2 import mpq

from bnb.model.checker.constraints import AT_LEAST, AT_MOST, EQUAL, ZERO, Constraint
from bnb.model.checker.words import Invalid, require

Bounds = dict[tuple[int, int], tuple[mpq, frozenset[int]]]
"""By variable and sense: the tightest value, and the assumptions behind it."""


class GlobalBounds:
    """The bounds that hold with no assumption."""

    def __init__(self, constraints: Iterable[Constraint]) -> None:
        self.tightest: Bounds = {}
        for constraint in constraints:
            self.learn(constraint)

    def learn(self, constraint: Constraint) -> None:
        if not constraint.assumptions:
            _note(self.tightest, constraint)

    def completed(self, found: Constraint, wanted: Constraint, local: list[Constraint]) -> Constraint:
        """What `found` implies for the left side of `wanted`."""
        if found.is_contradiction() or found.terms == wanted.terms:
            return found
        require(wanted.sense != EQUAL and found.sense in (EQUAL, wanted.sense), "its combination points the other way")
        own: Bounds = {}
        for constraint in local:
            _note(own, constraint)
        side, assumptions = found.side, found.assumptions
        for column in found.terms.keys() | wanted.terms.keys():
            if missing := wanted.terms.get(column, ZERO) - found.terms.get(column, ZERO):
                key = column, wanted.sense if missing > 0 else -wanted.sense
                if not (bound := own.get(key) or self.tightest.get(key)):
                    raise Invalid(f"its weak combination needs a bound that variable {column} lacks")
                side += missing * bound[0]
                assumptions |= bound[1]
        return Constraint(wanted.terms, wanted.sense, side, assumptions)


def _note(bounds: Bounds, constraint: Constraint) -> None:
    if len(constraint.terms) != 1:
        return
    ((column, entry),) = constraint.terms.items()
    value = constraint.side / entry
    for sense in (AT_MOST, AT_LEAST):
        if constraint.sense in (EQUAL, sense if entry > 0 else -sense):
            if (column, sense) not in bounds or sense * (value - bounds[column, sense][0]) > 0:
                bounds[column, sense] = value, constraint.assumptions
