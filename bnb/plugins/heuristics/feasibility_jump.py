"""Feasibility jump: solutions by local search alone, with no LP. `walk.py` has the method."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import cython

from bnb.core.plugin import Spec, When
from bnb.plugins.heuristics.base import Heuristic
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


class Jumping(Heuristic):
    spec = Spec(
        "feasibility_jump",
        order=60,
        timing={When.BEFORE_LP: 0.0, When.END_OF_ROOT: 0.5, When.IN_TREE: 0.0},
        switch="feasibility_jump",
        nested=False,
    )
    rough = True

    @cached_property
    def jumper(self) -> object:
        return FeasibilityJump(self.context.problem, self.context.clock, self.context.seed)

    def applies(self) -> bool:
        return self.context.when != When.BEFORE_LP or self.context.incumbent is None

    def run(self, budget: int) -> None:
        context, jumper = self.context, cython.cast(FeasibilityJump, self.jumper)
        if context.when == When.END_OF_ROOT and context.incumbent is not None:
            budget = max(budget // 5, self.least_work())
        start = context.incumbent if context.incumbent is not None and self.calls % 2 else context.point()
        work = jumper.work
        context.offer(jumper.run(*context.bounds(), start, context.node.solutions.cutoff, budget))
        context.spend(jumper.work - work)
