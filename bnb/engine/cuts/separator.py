"""The interface of a separator, and the tools that all of them share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from numpy.typing import ArrayLike

from bnb.core.plugin import Parameters, Spec
from bnb.core.problem import Problem
from bnb.errors import InputError
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.engine.cuts.bounds import VariableBounds
    from bnb.engine.cuts.knapsack import MixedKnapsack
    from bnb.engine.cuts.lifting import CoverLifter
    from bnb.engine.cuts.pool import CutPool
    from bnb.engine.cuts.rounding import round_knapsack
    from bnb.engine.cuts.separation_lp import SeparationLp
    from bnb.engine.cuts.sums import RowSum
    from lpcore.memory import Arena, double_array
    from lpcore.rng import Random
    from lpcore.simplex.solver import Simplex
else:
    from cython.cimports.bnb.engine.cuts.bounds import VariableBounds
    from cython.cimports.bnb.engine.cuts.knapsack import MixedKnapsack
    from cython.cimports.bnb.engine.cuts.lifting import CoverLifter
    from cython.cimports.bnb.engine.cuts.pool import CutPool
    from cython.cimports.bnb.engine.cuts.rounding import round_knapsack
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.bnb.engine.cuts.sums import RowSum
    from cython.cimports.lpcore.memory import Arena, double_array
    from cython.cimports.lpcore.rng import Random
    from cython.cimports.lpcore.simplex.solver import Simplex


class Workbench:
    """Most separators only choose rows: they sum them in `equation`, and `derive` finds the best cut of the sum."""

    def __init__(self, lp: SeparationLp, problem: Problem, simplex: Simplex, seed: int) -> None:
        self.lp, self.problem, self.simplex = lp, problem, simplex
        self.bounds = VariableBounds(lp, problem.implications)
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
    """A separator in plain Python overrides `separate`, and calls `offer` with each cut that it finds.

    A compiled one overrides `search`, offers its cuts to the bench's pool, and stops when the LP is `exhausted`.
    """

    spec = Spec("")

    def __init__(self, bench: Workbench, parameters: Parameters) -> None:
        self.arena = Arena()
        self.bench, self.parameters = bench, parameters
        self.lp, self.problem = self.bench.lp, self.bench.problem

    def run(self, budget: float) -> int:
        """Separate the LP's point for about `budget` work, and return the number of new cuts."""
        before = self.bench.pool.cuts.count
        self.lp.work_limit = self.lp.work + budget * self.parameters["effort"]
        self.separate()
        return self.bench.pool.cuts.count - before

    def separate(self) -> None:
        with cython.nogil:
            self.search()

    def search(self) -> None:
        pass

    def point(self) -> FloatArray:
        return double_array(self.lp.point, self.lp.num_cols)

    def offer(self, columns: ArrayLike, coefficients: ArrayLike, upper: float) -> bool:
        """Offer the cut `coefficients . x[columns] <= upper`. It is kept if it is safe and cuts off the point."""
        places, values = np.asarray(columns, np.int64).ravel(), np.asarray(coefficients, np.float64).ravel()
        if len(places) != len(values) or not ((places >= 0) & (places < self.lp.num_cols)).all():
            raise InputError(
                f"a cut of {self.spec.name} needs one coefficient for each of its columns, which must exist"
            )
        if not np.isfinite(values).all() or not np.isfinite(upper):
            raise InputError(f"a cut of {self.spec.name} holds a number that is not finite")
        self.bench.pool.draft.clear()
        for column, value in zip(places.tolist(), values.tolist(), strict=True):
            self.bench.pool.draft.add(column, value)
        return self.bench.pool.offer(upper)
