"""The interface of a neighbourhood, and the ways to fix columns that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bnb.core.plugin import Parameter, Parameters, Spec
from bnb.core.problem import Problem
from bnb.engine.ground import Ground
from bnb.plugins.heuristics.base import Context
from bnb.plugins.neighbourhoods.spreading import spread_from
from lpcore.arrays import BoolArray, FloatArray, IntArray
from lpcore.program import LinearProgram

NODES = {"nodes": Parameter(1000, "the most nodes of a sub-MILP", least=1)}
LEAST_FREE = 4


class Part(NamedTuple):
    """A problem whose first columns are those of the whole. With a `cutoff` of its own, it has its own objective."""

    problem: Problem
    cutoff: float | None = None


class Neighbourhood:
    """`prior` is its weight among the others, before any has succeeded."""

    spec = Spec("")
    prior = 1.0
    needs_incumbent = True


class AtNode(Neighbourhood):
    """Marked out around a solved node. At the end of the root it is searched up to `repeats` times, while that pays."""

    repeats = 1
    is_level = False  # whether all its solutions are worth the same

    def __init__(self, context: Context, parameters: Parameters) -> None:
        self.context, self.parameters = context, parameters

    def bounds(self, freedom: float, budget: int) -> tuple[FloatArray, FloatArray]:
        """Bounds that leave few integer columns free. A `freedom` of one asks for the usual number."""
        raise NotImplementedError(f"the neighbourhood {self.spec.name} does not override bounds")

    def restricted(self, lp: LinearProgram, freedom: float, budget: int) -> LinearProgram | None:
        """The part of the model's LP to search, or None if this node offers none."""
        return self._within(lp, *self.bounds(freedom, budget))

    def _within(self, lp: LinearProgram, lower: FloatArray, upper: FloatArray) -> LinearProgram:
        """The bounds of continuous columns follow from the others."""
        whole = self.context.problem.integer
        lower, upper = np.where(whole, lower, lp.col_lower), np.where(whole, upper, lp.col_upper)
        return replace(lp, col_lower=lower, col_upper=upper)


@dataclass(frozen=True)
class Site:
    """The `centre` is the incumbent, or with none, a point that breaks few rows. `point` solves the relaxation."""

    ground: Ground
    centre: FloatArray
    point: FloatArray | None
    others: Sequence[FloatArray]
    random: np.random.Generator

    @property
    def open(self) -> BoolArray:
        """The integer columns that the global bounds leave a choice."""
        problem = self.ground.problem
        return problem.integer & (problem.lp.col_lower < problem.lp.col_upper)

    @property
    def support(self) -> BoolArray:
        """Those of them that the centre holds above their lower bounds."""
        return self.open & (self.centre > self.ground.problem.lp.col_lower)

    def all_but(self, among: BoolArray, order: IntArray, share: float) -> BoolArray:
        """The marked columns, without the share of them that comes first in the order."""
        first, rest = order[among[order]], among.copy()
        rest[first[: max(LEAST_FREE, int(share * np.count_nonzero(among)))]] = False
        return rest

    def spreading(self, among: BoolArray, share: float, rows: IntArray | None = None) -> IntArray:
        """Columns in the order in which they are reached along the constraint graph, from these rows or a random one,
        until this share of the marked ones is."""
        shape, cost = self.ground.shape, self.ground.problem.lp.cost
        if rows is None:
            dear = np.flatnonzero(self.support & (cost > 0) if self.random.random() < 0.5 else among)
            column = int(self.random.choice(dear if len(dear) else len(cost)))
            rows = self.random.permutation(shape.columns.indices[slice(*shape.columns.indptr[column : column + 2])])
        wanted = max(LEAST_FREE, int(share * np.count_nonzero(among)))
        return spread_from(rows, shape.columns, shape.rows, among, wanted, int(self.random.integers(2**31)))

    def fixing(self, fixed: BoolArray, values: FloatArray | None = None) -> Problem:
        """With the marked columns at the centre's values. One that the global bounds have since cut off stays free."""
        problem, lp, x = self.ground.problem, self.ground.problem.lp, self.centre if values is None else values
        fixed = fixed & (x >= lp.col_lower) & (x <= lp.col_upper)
        lower, upper = np.where(fixed, x, lp.col_lower), np.where(fixed, x, lp.col_upper)
        return Problem(replace(lp, col_lower=lower, col_upper=upper), problem.integer, problem.sos)

    def distance(self) -> tuple[FloatArray, float]:
        """Weights and a constant that give the distance from the centre, over the columns that it holds at a bound."""
        lp = self.ground.problem.lp
        weights = np.where(self.open, 1.0 * (self.centre <= lp.col_lower) - (self.centre >= lp.col_upper), 0.0)
        return weights, -float(weights @ self.centre)


class AtSolution(Neighbourhood):
    """Marked out with no LP. It may also need the relaxation's point, other solutions, or a near miss as its centre."""

    needs_point = needs_others = needs_continuous = needs_near_miss = False
    first_share: float | None = None  # if not that at which the others have settled

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    def part(self, site: Site, share: float) -> Part:
        """With about this share of the integer columns free."""
        raise NotImplementedError(f"the neighbourhood {self.spec.name} does not override part")


def spec_of(name: str, order: int, **parameters: Parameter) -> Spec:
    return Spec(name, order, parameters=NODES | parameters, switch="neighbourhoods", nested=False)
