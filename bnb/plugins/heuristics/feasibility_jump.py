"""Feasibility jump: solutions by local search alone, with no LP. `walk.py` has the method."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython

from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.core.problem import Problem
    from bnb.plugins.heuristics.point import Point
    from bnb.plugins.heuristics.walk import Walk
    from lpcore.clock import Clock
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.plugins.heuristics.point import Point
    from cython.cimports.bnb.plugins.heuristics.walk import Walk
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.rng import Random

# With a solution in hand, a run gives up once this share of its budget has brought no better one.
PATIENCE = cython.declare(cython.double, 0.25)


class FeasibilityJump:
    def __init__(self, problem: Problem, clock: Clock, seed: int) -> None:
        self.problem, self.clock, self.random = problem, clock, Random(seed)
        self.work = 0

    def run(
        self, lower: FloatArray, upper: FloatArray, start: FloatArray | None, cutoff: float, work_limit: int
    ) -> FloatArray | None:
        """The best solution met that is worth less than `cutoff`. `start` need be neither whole nor feasible."""
        point = Point(self.problem, lower, upper, start)
        point.round_integers()
        point.recompute()
        walk = Walk(point, self.clock, self.random)
        with cython.nogil:
            found = walk.search(cutoff, work_limit, cython.cast(cython.longlong, PATIENCE * work_limit))
        solution = point.checked() if found else None
        self.work += point.work
        return solution if point.value < cutoff else None
