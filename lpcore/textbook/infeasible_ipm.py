"""Infeasible primal-dual path following.

The start is positive but meets no equation. The Newton step aims at sigma mu and removes the share 1 - sigma of both
residuals, so that residuals and gap fall at the same pace. A step must stay in the wide neighbourhood, lower mu, and
not let mu run ahead of the residuals, which would strand the iterate at the boundary while still infeasible.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lpcore.textbook.explanation import Explanation
from lpcore.textbook.forms import GeneralForm
from lpcore.textbook.interior import follow
from lpcore.textbook.long_step import longest_step
from lpcore.textbook.newton import Point, Program, newton_direction, residuals
from lpcore.textbook.starts import infeasible_starts

SIGMA = 0.2
LEAD = 10.0
PATIENCE = 200
NOTE = (
    f"The start meets no equation. Each Newton step aims to multiply mu and both residuals by {SIGMA}, and is cut "
    "short to stay in the wide neighbourhood. So the residuals and the gap fall together."
)


def infeasible_ipm(lp: GeneralForm) -> Explanation:
    return follow(lp, _iterates, NOTE, infeasible_starts)


def _iterates(lp: Program, point: Point) -> Iterator[Point]:
    paced_mu = point.mu  # what mu would be had it fallen exactly as the residuals did
    length = None
    for _ in range(PATIENCE):
        primal, dual = (float(np.linalg.norm(residual)) for residual in residuals(lp, point))
        yield point.noting(primal_residual=primal, dual_residual=dual, mu=point.mu, step_length=length)
        direction = newton_direction(lp, point, SIGMA * point.mu, removed=1 - SIGMA)
        length = longest_step(point, direction, partial(_keeps_pace, point.mu, paced_mu))
        if not length:
            return
        point = point.moved(direction, length)
        paced_mu *= 1 - length * (1 - SIGMA)


def _keeps_pace(mu: float, paced_mu: float, trial: Point, length: float) -> bool:
    return paced_mu * (1 - length * (1 - SIGMA)) / LEAD <= trial.mu <= (1 - 0.01 * length) * mu
