"""What a solve has reached before its end: a proven bound, and perhaps a feasible point."""

import math
import time
from collections.abc import Callable

import numpy as np

from lpcore import certificates
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.program import LinearProgram

LOOK_SECONDS = 0.5
LOOK_SHARE = 0.03  # of the time, at most


class Watch:
    """It only looks on, so the solve is the same however often that is. `x` is in the columns of the watched LP."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.iterations = 0
        self.bound, self.value = -math.inf, math.inf
        self.x: FloatArray | None = None
        self._next_look = time.monotonic() + LOOK_SECONDS

    def see(self, lp: LinearProgram, pair: Callable[[], tuple[FloatArray | None, FloatArray] | None]) -> None:
        """Judge a method's values and row duals, now and then, and whenever the clock has expired."""
        if (started := time.monotonic()) < self._next_look and not self.clock.expired():
            return
        if (found := pair()) is not None:
            x, y = found
            self.bound = max(self.bound, safe_bound(lp, y))
            if x is not None:
                x = np.clip(x, lp.col_lower, lp.col_upper)
                if (value := float(lp.cost @ x) + lp.offset) < self.value and certificates.is_feasible(lp, x):
                    self.x, self.value = x, value
        self._next_look = time.monotonic() + max(LOOK_SECONDS, (time.monotonic() - started) / LOOK_SHARE)


def safe_bound(lp: LinearProgram, y: FloatArray) -> float:
    """What any row duals prove. Those that price a column towards an absent bound are shrunk until they do not."""
    if (bound := certificates.dual_bound(lp, y)) > -math.inf or not np.isfinite(y).all():
        return bound
    y = certificates.usable_multipliers(lp, y)
    prices = lp.matrix.T @ y
    wrong = np.isinf(np.where(lp.cost > prices, lp.col_lower, lp.col_upper)) & (prices != 0)
    share = np.clip((lp.cost[wrong] / prices[wrong]).min(initial=1.0), 0.0, 1.0)
    return certificates.dual_bound(lp, share * y)
