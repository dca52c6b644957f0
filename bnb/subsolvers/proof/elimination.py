"""Sparse Gaussian elimination over the rationals: shortest equation first, on its least used unknown."""

import heapq
from collections import defaultdict
from typing import Any

from gmpy2 import mpq

from lpcore.clock import Clock


def solve_equations(equations: list[dict[int, Any]], sides: list[Any], clock: Clock) -> dict[int, mpq] | None:
    """Values for the unknowns that get a pivot, the others being zero; None if the clock stops it.

    An equation that depends on earlier ones is passed over, so the caller must check the answer. It uses up the lists.
    """
    users: defaultdict[int, set[int]] = defaultdict(set)
    for number, equation in enumerate(equations):
        for unknown in equation:
            users[unknown].add(number)
    waiting = sorted((len(equation), number) for number, equation in enumerate(equations))
    pivots: dict[int, int] = {}
    while waiting:
        length, number = heapq.heappop(waiting)
        equation = equations[number]
        if number in pivots or length != len(equation) or not equation:
            continue
        if clock.expired():
            return None
        chosen = pivots[number] = min(equation, key=lambda unknown: len(users[unknown]))
        for unknown in equation:
            users[unknown].discard(number)
        pivot = mpq(equation.pop(chosen))
        for unknown in equation:
            equation[unknown] /= pivot
        sides[number] /= pivot
        for other in users.pop(chosen):
            target = equations[other]
            factor = target.pop(chosen)
            sides[other] -= factor * sides[number]
            for unknown, entry in equation.items():
                if value := target.get(unknown, 0) - factor * entry:
                    target[unknown] = value
                    users[unknown].add(other)
                else:
                    del target[unknown]
                    users[unknown].discard(other)
            heapq.heappush(waiting, (len(target), other))
    values: dict[int, mpq] = {}
    for number, chosen in reversed(pivots.items()):
        known = sum(entry * values[unknown] for unknown, entry in equations[number].items() if unknown in values)
        values[chosen] = sides[number] - known
    return values
