"""Primal affine scaling.

Rescale so that the iterate is (1, ..., 1), equally far from every bound; project the cost onto the equations; and step
against it. There is no barrier and no mu. Going two thirds of the way to the boundary, the most for which this is
known to hold, the iterates and the projection's multipliers converge even on degenerate LPs.
"""

import math
from collections.abc import Iterator

from lpcore.textbook.explanation import Explanation
from lpcore.textbook.forms import GeneralForm
from lpcore.textbook.interior import follow
from lpcore.textbook.newton import Point, Program, project, room

SHARE = 2 / 3
NOTE = (
    "Each step rescales the point to (1, ..., 1) and follows the projected steepest descent two thirds of the way to "
    "the boundary. The gap is sum |x s| for the least-squares reduced costs s, which are nonnegative only in the end."
)


def affine_scaling(lp: GeneralForm) -> Explanation:
    return follow(lp, _iterates, NOTE)


def _iterates(lp: Program, start: Point) -> Iterator[Point]:
    x, y, s = start.x, start.y, start.s
    while True:
        # The last reduced costs stand in for c: the same on A x = b, and free of cancellation.
        scaled_cost, shift = project(lp.matrix * x, x * s)
        y, s = y - shift, scaled_cost / x
        yield Point(x, y, s, {"least_reduced_cost": float(s.min())})
        direction = -x * scaled_cost
        length = room(x, direction)
        if math.isinf(length):
            return
        x = x + SHARE * length * direction
