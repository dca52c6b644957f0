"""From a nearly optimal interior point to an exact vertex.

Near the end of the central path, for each j one of x_j and s_j is large and the other tiny. That guesses the optimal
face. Moving x and y onto it is a matter of linear equations, solved in fractions, and the signs then prove the guess.
Within the face, x moves along null directions until its columns are independent, which makes it a vertex.
"""

from collections.abc import Iterator

import numpy as np

from lpcore.textbook.exact import Exact, fractions, null_space, solve, zeros
from lpcore.textbook.forms import EqualityForm
from lpcore.textbook.newton import Point

OTHER_GUESSES = 2


def round_to_vertex(form: EqualityForm, point: Point) -> tuple[Exact, Exact] | None:
    """An optimal vertex and optimal duals; None if the point is not yet near enough."""
    for support in _supports(point):
        x = _on_support(form, point, support, form.rhs)
        if x is not None:
            for y in _tight_on_support(form, point, support, form.cost):
                return _to_vertex(form.matrix, x), y
    return None


def round_to_farkas(form: EqualityForm, point: Point) -> Exact | None:
    """A y with A'y <= 0 < b y."""
    found = (y for support in _supports(point) for y in _tight_on_support(form, point, support, zeros(len(form.cost))))
    return next((y for y in found if y @ form.rhs > 0), None)


def round_to_ray(form: EqualityForm, point: Point) -> Exact | None:
    """An x >= 0 with A x = 0 and c x < 0."""
    found = (_on_support(form, point, support, zeros(len(form.rhs))) for support in _supports(point))
    return next((x for x in found if x is not None and form.cost @ x < 0), None)


def _supports(point: Point) -> Iterator[list[int]]:
    """The columns with x > s; then, for badly scaled models, those above the widest breaks in x / s. Largest first."""
    tiny = np.finfo(float).tiny
    ratios = np.log(np.maximum(point.x, tiny)) - np.log(np.maximum(point.s, tiny))
    order = np.argsort(-ratios)
    breaks = 1 + np.argsort(np.diff(ratios[order]))[:OTHER_GUESSES]
    for size in dict.fromkeys([int((ratios > 0).sum()), *breaks.tolist()]):
        yield order[:size].tolist()


def _on_support(form: EqualityForm, point: Point, support: list[int], rhs: Exact) -> Exact | None:
    part = solve(form.matrix[:, support], rhs, _short(point.x[support]))
    if part is None or (part < 0).any():
        return None
    x = zeros(len(form.cost))
    x[support] = part
    return x


def _tight_on_support(form: EqualityForm, point: Point, support: list[int], cost: Exact) -> Iterator[Exact]:
    """Dual feasible points near y. Where y has a choice, those with the fewest digits come first."""
    for digits in (1, 3, 12):
        y = solve(form.matrix[:, support].T, cost[support], _short(point.y, digits))
        if y is None:
            return
        if (y @ form.matrix <= cost).all():
            yield y


def _short(values: Exact, digits: int = 12) -> Exact:
    return fractions([f"{value:.{digits}g}" for value in values])


def _to_vertex(matrix: Exact, x: Exact) -> Exact:
    while True:
        support = np.flatnonzero(x)
        directions = null_space(matrix[:, support])
        if not directions.shape[1]:
            return x
        direction = directions[:, 0]
        x[support] -= direction * min(x[support][direction > 0] / direction[direction > 0])
