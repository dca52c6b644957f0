"""Short-step primal-dual path following.

The iterates stay in the narrow neighbourhood  |X s - mu| <= 0.4 mu  (2-norm). From there a full Newton step towards
sigma mu, with  sigma = 1 - 0.4 / sqrt(n),  lands in it again. Since dx and ds are orthogonal, the gap shrinks by
exactly sigma, and O(sqrt(n) log(1 / epsilon)) steps suffice.
"""

import math
from collections.abc import Iterator

from lpcore.textbook.explanation import Explanation
from lpcore.textbook.forms import GeneralForm
from lpcore.textbook.interior import follow
from lpcore.textbook.newton import Point, Program, newton_direction

RADIUS = 0.4
NOTE = (
    f"Each full Newton step multiplies the gap by sigma = 1 - {RADIUS} / sqrt(n). The distance from the central path, "
    f"|X s / mu - 1| in the 2-norm, stays below {RADIUS}."
)


def short_step(lp: GeneralForm) -> Explanation:
    return follow(lp, _iterates, NOTE)


def _iterates(lp: Program, point: Point) -> Iterator[Point]:
    sigma = 1 - RADIUS / math.sqrt(len(point.x))
    while True:
        yield point.noting(mu=point.mu, distance=point.distance, sigma=sigma)
        point = point.moved(newton_direction(lp, point, sigma * point.mu), 1.0)
