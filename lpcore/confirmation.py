"""Settles an LP's answer that is in doubt, or that has failed its check: by refinement, or in exact arithmetic."""

from lpcore import certificates, doubts, tolerances
from lpcore.clock import Clock
from lpcore.program import LinearProgram, LpSolution, LpStatus
from lpcore.refinement import refinements

SMALL = 600
"""Up to this many entries, rows and columns, exact arithmetic costs about as much as refinement."""
EXACT_BUDGET = 2e6
"""The exact operations for all the doubts of one solve..."""
LAST_BUDGET = 5e7
"""...and where the alternative is no answer at all."""
SPARE_ITERATIONS = 1000


class Confirmation:
    def __init__(self, lp: LinearProgram, clock: Clock) -> None:
        self.lp, self.clock = lp, clock
        self.budget = EXACT_BUDGET
        self.iterations = 0
        self.exact: LpSolution | None = None
        self.is_small = lp.matrix.nnz + lp.num_rows + lp.num_cols <= SMALL

    def is_needless(self, certified: LpSolution) -> bool:
        if self.is_small and self.budget > 0 and doubts.delicacy(self.lp) >= tolerances.DELICATE:
            return False
        return doubts.is_clear(self.lp, certified)

    def settle(self, candidate: LpSolution, iterations_so_far: int) -> LpSolution | None:
        """An answer beyond doubt, if one can be had from `candidate` at a modest cost."""
        if self.is_small and (answer := self.exactly(candidate)) is not None:
            return answer
        if candidate.status != LpStatus.OPTIMAL or candidate.basis is None or candidate.row_duals is None:
            return None
        limit = SPARE_ITERATIONS + iterations_so_far
        for number, refined in enumerate(refinements(self.lp, candidate, self.clock, limit)):
            self.iterations += refined.iterations
            if certificates.is_certified(self.lp, refined):
                is_at_rest = refined.status == LpStatus.OPTIMAL and number > 0 and refined.iterations == 0
                if is_at_rest or doubts.is_clear(self.lp, refined):
                    return self._leniently(refined, candidate)
        return None

    def refutes(self, candidate: LpSolution) -> bool:
        """Whether an exact answer that could not be given shows this one to be wrong."""
        if self.exact is None:
            return False
        if self.exact.objective is None or candidate.x is None or candidate.status != self.exact.status:
            return candidate.status != self.exact.status
        loss = float(self.lp.cost @ candidate.x) + self.lp.offset - self.exact.objective
        return loss > tolerances.DUALITY_GAP * (1.0 + abs(self.exact.objective))

    def last_resort(self, candidate: LpSolution) -> LpSolution | None:
        self.budget = LAST_BUDGET
        return self.exactly(candidate)

    def exactly(self, candidate: LpSolution) -> LpSolution | None:
        """The exact answer, from the candidate's basis, if what is left of the budget reaches it."""
        if self.budget < 20 * (self.lp.matrix.nnz + self.lp.num_rows + self.lp.num_cols):
            return None
        from lpcore.exact.effort import Effort, Exhausted  # few solves need to load gmpy2
        from lpcore.exact.simplex import RationalSimplex

        effort = Effort(self.budget, self.clock)
        try:
            answer = RationalSimplex(self.lp, effort).solve(candidate.basis)
        except Exhausted:
            return None
        finally:
            self.budget -= effort.spent
        self.iterations += answer.iterations
        if answer.x is not None and not certificates.is_feasible(self.lp, answer.x):
            self.budget, self.exact = 0, answer  # the vertex lies too far out to be written in doubles
            return None
        return self._leniently(answer, candidate)

    def _leniently(self, answer: LpSolution, candidate: LpSolution) -> LpSolution:
        """Sides typed to a few digits often just miss each other, and a point that close to all of them stands."""
        if answer.status == LpStatus.INFEASIBLE and candidate.status != LpStatus.INFEASIBLE and candidate.x is not None:
            if certificates.is_certified(self.lp, candidate) and doubts.is_harmless_point(self.lp, candidate.x):
                return candidate
        return answer
