"""Pivot rules, for the primal and the dual method alike.

A pivot is two choices. The first is among the lines that are wrong: columns of negative reduced cost in the primal
method, rows of negative value in the dual one. The second is a ratio test along that line. Only Bland's rule, which
makes both choices by the variables' fixed order, can never return to a basis.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, TypeAlias, get_args

Rule: TypeAlias = Literal["dantzig", "bland", "greatest-improvement", "naive"]
RULES: tuple[Rule, ...] = get_args(Rule)

MAX_PIVOTS = 2000


class TooManyPivots(Exception):
    pass


def choose_pivot(
    rule: Rule,
    wrong: Mapping[int, tuple[Fraction, ...]],
    ratios: Callable[[int], Mapping[int, Fraction]],
    first_variables: Sequence[int],
    second_variables: Sequence[int],
) -> tuple[int, int | None]:
    """The two positions; the second is None if nothing limits the first. `wrong` values compare lexicographically."""

    def change(line: int) -> tuple[Fraction, ...]:
        limits = ratios(line)
        return tuple(part * min(limits.values()) for part in wrong[line]) if limits else ()

    if rule == "dantzig":
        first = min(wrong, key=wrong.__getitem__)
    elif rule == "bland":
        first = min(wrong, key=first_variables.__getitem__)
    elif rule == "greatest-improvement":
        first = min(wrong, key=change)
    else:
        first = min(wrong)
    limits = ratios(first)
    return first, min(limits, key=lambda k: (limits[k], second_variables[k] if rule == "bland" else k), default=None)


class CycleWatch:
    """Remembers the bases of one run, and changes to Bland's rule when one comes back."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.seen: dict[frozenset[int], int] = {}
        self.visits = 0

    def visit(self, basis: Iterable[int]) -> str:
        """What there is to say about reaching `basis`."""
        key, now = frozenset(basis), self.visits
        self.visits += 1
        if now > MAX_PIVOTS:
            raise TooManyPivots
        before = self.seen.setdefault(key, now)
        if before == now or self.rule == "bland":
            return ""
        rule, self.rule = self.rule, "bland"
        return f"A cycle: after {now - before} pivots the {rule} rule is back at this basis. Bland's rule takes over. "
