"""The LP of a node in proof mode, and the ways to turn its answer into a leaf."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bnb.subsolvers.proof.book import Book
from bnb.subsolvers.proof.multipliers import Closer, Leaf
from bnb.subsolvers.proof.system import ABSENT, Bounds, System
from lpcore import tolerances
from lpcore.arrays import ByteArray, FloatArray
from lpcore.clock import Clock
from lpcore.simplex.solver import Ending, Simplex

PROBE_ITERATIONS = 100


class Relaxation:
    """A column that lacks one bound has its cost shifted a little, so that rounding leaves its residue on the side
    of the bound that it has."""

    def __init__(self, system: System, clock: Clock, seed: int) -> None:
        self.system = system
        self.clock = clock
        self.seed = seed
        self.closer = Closer(system, clock)
        self.lp = system.program(system.bounds)
        self.restart()

    def restart(self) -> None:
        cost, absent = self.lp.cost, self.system.bounds.ref == ABSENT
        typical = float(np.abs(cost[cost != 0]).mean()) if cost.any() and self.system.integer.any() else 0.0
        shift = tolerances.PROOF_COST_SHIFT * (np.abs(cost) + typical) * (absent[::2] * 1.0 - absent[1::2])
        self.simplex = Simplex(replace(self.lp, cost=cost + shift if typical else cost), self.clock, self.seed)
        self.simplex.set_tolerances(tolerances.PRIMAL, tolerances.PROOF_LP)
        # For an unbounded LP. With no costs at all, a node can still be shown to be empty.
        self._plainer_costs = [np.zeros_like(cost), cost]

    def solve(self, bounds: Bounds, level: float, basis: ByteArray | None = None) -> int:
        simplex = self.simplex
        simplex.set_col_bounds(*self.system.column_bounds(bounds))
        if basis is not None:
            simplex.set_basis(basis)
        simplex.cutoff = level + tolerances.PROOF_LP * (1 + abs(level))
        while (ending := simplex.solve_dual()) == Ending.UNBOUNDED and self._plainer_costs:
            simplex.set_costs(self._plainer_costs.pop())
        return ending

    def probe(self, column: int, lower: float, upper: float, basis: ByteArray) -> float:
        """Roughly the LP's value with new bounds on one column, which the caller must set back."""
        simplex = self.simplex
        simplex.set_bounds(column, lower, upper)
        simplex.set_basis(basis)
        limit, simplex.iteration_limit, simplex.careful = simplex.iteration_limit, PROBE_ITERATIONS, False
        ending = simplex.solve_dual()
        simplex.iteration_limit, simplex.careful = limit, True
        return math.inf if ending in (Ending.INFEASIBLE, Ending.CUTOFF) else simplex.objective

    def close(self, book: Book, bounds: Bounds, level: float, simplex: Simplex | None = None) -> Leaf | None:
        simplex = simplex or self.simplex
        if simplex.status == Ending.INFEASIBLE:
            return self.closer.close(book, bounds, simplex.farkas(), None)
        if simplex.status in (Ending.OPTIMAL, Ending.CUTOFF):
            return self.closer.close(book, bounds, simplex.row_duals(), level - self.system.offset)
        return None

    def close_with_care(self, book: Book, bounds: Bounds, level: float) -> Leaf | None:
        for simplex in self._second_opinions(bounds):
            if leaf := self.close(book, bounds, level, simplex):
                return leaf
        return None

    def point(self) -> FloatArray:
        return self.simplex.values()[: self.system.num_cols]

    def _second_opinions(self, bounds: Bounds) -> Iterator[Simplex]:
        """Other runs end at other bases, and one of those may be right exactly."""
        lower, upper = self.system.column_bounds(bounds)
        lp = replace(self.lp, col_lower=lower, col_upper=upper)
        empty = self.simplex.status == Ending.INFEASIBLE
        for attempt in range(8 if empty else 4):
            cost = np.zeros_like(lp.cost) if attempt >= 4 else lp.cost
            simplex = Simplex(replace(lp, cost=cost), self.clock, self.seed + attempt, attempt % 4 < 2)
            if attempt == 0:
                simplex.set_basis(self.simplex.basis())
            simplex.set_tolerances(tolerances.PROOF_LP, tolerances.PROOF_LAST_RESORT)
            if (simplex.solve_primal() if attempt % 2 else simplex.solve_dual()) == Ending.STOPPED:
                return
            yield simplex
