"""The interface of a separator, and the tools that all of them share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython

from bnb.core.problem import Implications

if TYPE_CHECKING:
    from bnb.engine.cuts.bounds import VariableBounds
    from bnb.engine.cuts.knapsack import MixedKnapsack
    from bnb.engine.cuts.lifting import CoverLifter
    from bnb.engine.cuts.pool import CutPool
    from bnb.engine.cuts.relaxation import Relaxation
    from bnb.engine.cuts.rounding import round_knapsack
    from bnb.engine.cuts.sums import RowSum
    from lpcore.memory import Arena
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.engine.cuts.bounds import VariableBounds
    from cython.cimports.bnb.engine.cuts.knapsack import MixedKnapsack
    from cython.cimports.bnb.engine.cuts.lifting import CoverLifter
    from cython.cimports.bnb.engine.cuts.pool import CutPool
    from cython.cimports.bnb.engine.cuts.relaxation import Relaxation
    from cython.cimports.bnb.engine.cuts.rounding import round_knapsack
    from cython.cimports.bnb.engine.cuts.sums import RowSum
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.rng import Random


class Workbench:
    """Most separators only choose rows: they sum them in `equation`, and `derive` finds the best cut of the sum."""

    def __init__(self, lp: Relaxation, implications: Implications, seed: int) -> None:
        self.lp = lp
        self.bounds = VariableBounds(lp, implications)
        self.pool = CutPool(lp)
        self.random = Random(seed)
        self.equation = RowSum(lp)
        self.knapsack = MixedKnapsack(lp, self.bounds)
        self.lifter = CoverLifter(self.knapsack)

    def derive(self, sign: float) -> bool:
        """Offer the pool a cut of `sign * equation <= 0`, and say whether it took one."""
        return self.knapsack.load(self.equation, sign) and self.cut_knapsack()

    def cut_knapsack(self) -> bool:
        round_knapsack(self.knapsack)
        self.lifter.lift()
        return self.knapsack.efficacy > 0.0 and self.pool.offer(self.knapsack.restore(self.pool.draft))


class Separator:
    """A subclass implements `separate`: it offers cuts to the pool, and stops when the relaxation is `exhausted`."""

    def __init__(self, bench: Workbench) -> None:
        self.arena = Arena()
        self.bench = bench
        self.lp = self.bench.lp

    def run(self, budget: float) -> int:
        """Separate the relaxation's point for about `budget` work, and return the number of new cuts."""
        before = self.bench.pool.cuts.count
        self.lp.work_limit = self.lp.work + budget
        with cython.nogil:
            self.separate()
        return self.bench.pool.cuts.count - before

    def separate(self) -> None:
        pass
