"""Where the interior methods start.

A feasible method needs a point near the central path. Damped Newton steps for one fixed mu find it, if the LP and its
dual both have interior points. If not there is no such path, and the LP is extended by an artificial column and a
bounding row so that  x = (size, ..., size), s = (price, ..., price)  lies exactly on the path. For large enough size
and price, the extended LP has the same optimum.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpcore.textbook.explanation import counted
from lpcore.textbook.newton import Point, Program, newton_direction, project

CENTRING_STEPS = 60
CENTRED = 0.01
RUNAWAY = 1e6
ENLARGEMENTS = (1e1, 1e3, 1e6)


@dataclass(frozen=True, eq=False)
class Start:
    """The first columns and rows of `lp` are those of the LP to be solved."""

    lp: Program
    point: Point
    note: str


def feasible_starts(lp: Program) -> Iterator[Start]:
    """Each is tried if the one before gave no answer."""
    if start := centred_start(lp):
        yield start
    for enlargement in ENLARGEMENTS:
        yield _extended(lp, enlargement)


def infeasible_starts(lp: Program) -> Iterator[Start]:
    for enlargement in ENLARGEMENTS:
        point = _uniform(lp, enlargement)
        yield Start(lp, point, f"The start has every x at {point.x[0]:.4g} and every s at {point.s[0]:.4g}.")


def _uniform(lp: Program, enlargement: float) -> Point:
    m, n = lp.matrix.shape
    shortest, _ = project(lp.matrix, np.zeros(n), lp.rhs)
    size, price = (enlargement * (1 + np.abs(vector).max()) for vector in (shortest, lp.cost))
    return Point(np.full(n, size), np.zeros(m), np.full(n, price))


def centred_start(lp: Program) -> Start | None:
    point = first = _uniform(lp, 1.0)
    for count in range(1, CENTRING_STEPS + 1):
        direction = newton_direction(lp, point, first.mu, removed=1.0)
        length = min(1.0, 0.9 * point.room(direction))
        point = point.moved(direction, length)
        if max((point.x / first.x).max(), (point.s / first.s).max()) > RUNAWAY:
            break
        if length == 1.0 and point.distance < CENTRED:
            steps = counted(count, "damped Newton step")
            return Start(lp, point, f"The start is the central point for mu = {point.mu:.4g}, found by {steps}.")
    return None


def _extended(lp: Program, enlargement: float) -> Start:
    m, n = lp.matrix.shape
    uniform = _uniform(lp, enlargement)
    size, price = uniform.x[0], uniform.s[0]
    matrix = np.zeros((m + 1, n + 2))
    matrix[:m, :n] = lp.matrix
    matrix[:m, n] = lp.rhs / size - lp.matrix.sum(axis=1)
    matrix[m, :n], matrix[m, n + 1] = 1 - lp.cost / price, 1.0
    extended = Program(matrix, np.append(lp.rhs, size * matrix[m].sum()), np.append(lp.cost, [price, 0.0]))
    point = Point(np.full(n + 2, size), np.append(uniform.y, -price), np.full(n + 2, price))
    note = (
        "No central path of the LP itself was found: it or its dual seems to have no interior. An artificial column "
        f"and a bounding row give it one, through x = {size:.4g} and s = {price:.4g} in every entry."
    )
    return Start(extended, point, note)
