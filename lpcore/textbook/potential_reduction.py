"""Primal-dual potential reduction.

The potential of Tanabe, Todd and Ye,  rho log(x s) - sum(log x_j s_j)  with  rho = n + sqrt(n),  goes to minus infinity
only as the gap goes to zero. No neighbourhood is kept. Along the Newton direction towards (n / rho) mu, a step that is
known in advance lowers the potential by 0.2 or more, and a line search does better.
"""

import math
from collections.abc import Iterator

import numpy as np

from lpcore.textbook.explanation import Explanation
from lpcore.textbook.forms import GeneralForm
from lpcore.textbook.interior import follow
from lpcore.textbook.newton import Point, Program, newton_direction

SHARES = np.linspace(0.05, 0.95, 19)
NOTE = (
    "Each step goes along the Newton direction as far as lowers most the potential (n + sqrt(n)) log(gap) - "
    "sum(log x s). It falls by at least 0.2 each time, which drives the gap to zero."
)


def potential_reduction(lp: GeneralForm) -> Explanation:
    return follow(lp, _iterates, NOTE)


def _iterates(lp: Program, point: Point) -> Iterator[Point]:
    n = len(point.x)
    rho = n + math.sqrt(n)

    def potential(at: Point) -> float:
        return rho * math.log(at.x @ at.s) - float(np.log(at.x * at.s).sum())

    length = None
    while True:
        yield point.noting(potential=potential(point), step_length=length)
        target, root = n / rho * point.mu, np.sqrt(point.x * point.s)
        direction = newton_direction(lp, point, target)
        safe = 0.4 * root.min() / np.linalg.norm(target / root - root)
        lengths = [float(safe), *(SHARES * point.room(direction)).tolist()]
        _, length = min((potential(point.moved(direction, trial)), trial) for trial in lengths)
        point = point.moved(direction, length)
