"""The primal log-barrier method.

The central point for mu minimises  c x / mu - sum(log x_j)  subject to A x = b. In the variables scaled by x, the
Hessian is the identity, so the Newton step is the projected gradient p and its length is the Newton decrement. The step
p / (1 + |p|) stays positive and lowers the barrier by |p| - log(1 + |p|) or more. Once |p| is small, the projection's
multipliers are dual feasible, and mu is cut.
"""

from collections.abc import Iterator

import numpy as np

from lpcore.textbook.explanation import Explanation
from lpcore.textbook.forms import GeneralForm
from lpcore.textbook.interior import follow
from lpcore.textbook.newton import Point, Program, project

CENTRED = 0.25
REDUCTION = 0.2
NOTE = (
    f"Damped Newton steps minimise c x / mu - sum(log x). Once the Newton decrement is below {CENTRED}, the point is "
    f"near the central path, and mu is multiplied by {REDUCTION}."
)


def barrier(lp: GeneralForm) -> Explanation:
    return follow(lp, _iterates, NOTE)


def _iterates(lp: Program, start: Point) -> Iterator[Point]:
    x, y, s, mu = start.x, start.y, start.s, start.mu
    while True:
        # The last reduced costs stand in for c: the same on A x = b, and free of cancellation.
        p, shift = project(lp.matrix * x, 1 - x * s / mu)
        y, s = y + mu * shift, mu * (1 - p) / x
        decrement = float(np.linalg.norm(p))
        yield Point(x, y, s, {"mu": mu, "decrement": decrement})
        x = x * (1 + p / (1 + decrement))
        if decrement < CENTRED:
            mu *= REDUCTION
