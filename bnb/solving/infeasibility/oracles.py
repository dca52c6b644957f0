"""Decide whether a subset of a model's sides is infeasible, and if so name a part of it that is."""

import threading
from typing import Literal, NamedTuple

import numpy as np

from bnb.errors import InputError
from bnb.model import Model, canonical
from bnb.solving.api import solve
from bnb.solving.infeasibility.limits import removable, restricted, side_values
from bnb.subsolvers.proof.book import Book
from bnb.subsolvers.proof.multipliers import Closer
from bnb.subsolvers.proof.system import System
from lpcore import tolerances
from lpcore.arrays import BoolArray, FloatArray
from lpcore.clock import Clock
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending, Simplex
from lpcore.solve import solve_program

TRIAL_NODES = 20_000  # without its bounds, an integer model may have no finite tree
ANY_GAP = 1e30

Verdict = Literal["feasible", "infeasible", "unknown"]


class Answer(NamedTuple):
    """`support`, if there is one, is a subset that is likely to be infeasible too."""

    verdict: Verdict
    support: BoolArray | None = None


class LinearOracle:
    """Judges the LP relaxation of the sides in `members`, each subset from the basis of the last."""

    def __init__(self, model: Model, members: BoolArray, clock: Clock, slack: float = 0.0) -> None:
        """Every side is widened by `slack`."""
        self.clock = clock
        binding = np.ones(model.num_rows, dtype=bool)
        binding[[indicator.row for indicator in model.indicators]] = False
        limited = members[::2] | members[1::2]
        rows = np.flatnonzero(limited[model.num_cols :] & binding)
        matrix = model.matrix.tocsr()[rows].tocsc()
        columns = np.flatnonzero((np.diff(matrix.indptr) > 0) | limited[: model.num_cols])
        self.matrix = canonical(matrix[:, columns])
        variables = np.concatenate((columns, model.num_cols + rows))
        self.sides = np.column_stack((2 * variables, 2 * variables + 1)).ravel()
        values, semi = side_values(model), np.flatnonzero(model.semicontinuous)
        values[2 * semi], values[2 * semi + 1] = np.minimum(values[2 * semi], 0), np.maximum(values[2 * semi + 1], 0)
        values += np.tile((-slack, slack), len(values) // 2)
        self.values, self.always = values[self.sides], ~removable(model)[self.sides]
        self.absent = np.tile((-np.inf, np.inf), len(variables))
        self.loaded = self.values
        self.simplex = Simplex(self._program(self.values), clock)

    def test(self, members: BoolArray, trusting: bool = False) -> Answer:
        """Unless `trusting`, a Farkas ray counts only if it is beyond doubt."""
        values = np.where(members[self.sides] | self.always, self.values, self.absent)
        for variable in np.flatnonzero(values[::2] > values[1::2]).tolist():
            return self._infeasible(members, np.array([2 * variable, 2 * variable + 1]))
        for variable in np.unique(np.flatnonzero(values != self.loaded) // 2).tolist():
            self.simplex.set_bounds(variable, values[2 * variable], values[2 * variable + 1])
        self.loaded, lp = values, self._program(values)
        ending = self.simplex.solve_primal()
        if ending == Ending.OPTIMAL:
            return Answer("feasible")
        if ending == Ending.INFEASIBLE and self._is_certain(lp, y := self.simplex.farkas()):
            return self._from_ray(members, y)
        answer = solve_program(lp, clock=self.clock)
        if answer.farkas is not None and (trusting or self._is_certain(lp, answer.farkas)):
            return self._from_ray(members, answer.farkas)
        return Answer("feasible" if answer.status == "optimal" else "unknown")

    def _is_certain(self, lp: LinearProgram, y: FloatArray) -> bool:
        """Without its bounds, a model may be feasible far out, where a ray's rounding errors outweigh its margin."""
        weights = np.concatenate((-(lp.matrix.T @ y), y))
        sides = np.where(weights > 0, self.loaded[::2], self.loaded[1::2])
        present = np.isfinite(sides)
        doubt = tolerances.IIS_REACH * np.abs(weights[~present]).sum()
        doubt += tolerances.IIS_SUPPORT * np.abs(weights[present]) @ (1 + np.abs(sides[present]))
        if weights[present] @ sides[present] > doubt:
            return True
        limits = {name: getattr(lp, name) for name in ("row_lower", "row_upper", "col_lower", "col_upper")}
        system = System(Model(cost=lp.cost, matrix=lp.matrix, **limits).checked())
        return Closer(system, self.clock).close(Book(system, system.stated), system.bounds, y, None) is not None

    def _from_ray(self, members: BoolArray, y: FloatArray) -> Answer:
        y = np.where(np.abs(y) > tolerances.IIS_SUPPORT * np.abs(y).max(initial=0.0), y, 0.0)
        reduced = -(self.matrix.T @ y)
        reduced[np.abs(reduced) <= tolerances.IIS_SUPPORT * (abs(self.matrix).T @ np.abs(y))] = 0.0
        weights = np.concatenate((reduced, y))
        used = np.flatnonzero(weights)
        return self._infeasible(members, 2 * used + (weights[used] < 0))

    def _infeasible(self, members: BoolArray, own_sides: np.typing.NDArray[np.intp]) -> Answer:
        support = np.zeros_like(members)
        support[self.sides[own_sides]] = True
        return Answer("infeasible", support & members)

    def _program(self, values: FloatArray) -> LinearProgram:
        columns, lower, upper = self.matrix.shape[1], values[::2].copy(), values[1::2].copy()
        sides = lower[columns:], upper[columns:], lower[:columns], upper[:columns]
        return LinearProgram(np.zeros(columns), self.matrix, *sides)


class DiscreteOracle:
    """Solves each subset as a model of its own."""

    def __init__(self, model: Model, clock: Clock, stop: threading.Event) -> None:
        self.model, self.clock, self.stop = model, clock, stop
        self.node_limit: int | None = None
        self.nodes = 0  # of the last solve

    def limit_nodes(self) -> None:
        self.node_limit = max(TRIAL_NODES, 10 * self.nodes)

    def test_whole(self) -> Verdict:
        """Retrace `solve` up to its first solution, so that the two agree even where the tolerances leave a choice."""
        return self._solve(self.model)

    def test(self, members: BoolArray) -> Answer:
        try:
            return Answer(self._solve(restricted(self.model, members)))
        except InputError:  # an indicator or an ordered set may need the bound that is left out
            return Answer("unknown")

    def _solve(self, model: Model) -> Verdict:
        remaining = self.clock.remaining()
        time_limit = remaining if remaining < np.inf else None
        result = solve(model, workers=1, gap=ANY_GAP, time_limit=time_limit, node_limit=self.node_limit, stop=self.stop)
        self.nodes = result.nodes
        if result.status == "interrupted":
            self.stop.set()
        if result.status == "infeasible":
            return "infeasible"
        return "unknown" if result.solution is None else "feasible"
