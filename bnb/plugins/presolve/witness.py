"""The debugging aid: a known optimum, checked after every technique."""

import numpy as np

from bnb.core.problem import Problem
from bnb.errors import SolveError
from bnb.plugins.presolve.postsolve import Postsolve
from lpcore import tolerances
from lpcore.arrays import FloatArray


class Witness:
    """A dominance reduction may trade the optimum for another as good; from then on there is nothing to watch."""

    def __init__(self, known: FloatArray, original: Problem) -> None:
        self.known: FloatArray | None = known
        self.value = float(original.lp.cost @ known) + original.lp.offset
        if fault := self._fault(original, known):
            raise SolveError(f"the known optimum is no solution of the problem given to presolve: {fault}")

    def check(self, technique: str, by_dominance: bool, problem: Problem | None, postsolve: Postsolve) -> None:
        """`problem` is None if the technique claimed that there is no optimum."""
        if self.known is None:
            return
        if problem is None:
            raise SolveError(f"presolve.{technique} removed the known optimum: it claims that there is none")
        fault = self._fault(problem, postsolve.reduce(self.known))
        if fault and by_dominance:
            self.known = None
        elif fault:
            raise SolveError(f"presolve.{technique} removed the known optimum: {fault}")

    def _fault(self, problem: Problem, x: FloatArray) -> str | None:
        lp, cliques, implied = problem.lp, problem.cliques, problem.implications
        allowed = 10 * tolerances.FEASIBILITY
        activity = lp.matrix @ x
        row_noise = tolerances.RELATIVE_FEASIBILITY * (abs(lp.matrix) @ np.abs(x))
        true = np.rint(x[cliques.literals >> 1]) == (cliques.literals & 1)
        beyond = np.where(implied.keys & 1, 1, -1) * (x[implied.keys >> 1] - implied.values)
        breaches = {
            "a bound of column": np.maximum(lp.col_lower - x, x - lp.col_upper),
            "the integrality of column": np.abs(x - np.rint(x)) * problem.integer,
            "row": np.maximum(lp.row_lower - activity, activity - lp.row_upper) - row_noise,
            "clique": np.diff(np.concatenate([[0], np.cumsum(true)])[cliques.start]) - 1.0,
            "implication": beyond * (np.rint(x[implied.literals >> 1]) == (implied.literals & 1)),
        }
        for name, excess in breaches.items():
            if excess.max(initial=0.0) > allowed:
                return f"it breaks {name} {excess.argmax()} by {excess.max():.3g}"
        value = float(lp.cost @ x) + lp.offset
        if value > self.value + allowed * (1 + abs(self.value)):
            return f"its value rose from {self.value:.10g} to {value:.10g}"
        return None
