"""Large-neighbourhood search: fix most integer columns and solve what is left as a small MILP.

RENS fixes the columns that the LP leaves whole, and RINS those where the LP agrees with the incumbent. The number
left free adapts: it grows when a neighbourhood was searched out in vain, and shrinks when it was too large to finish.
"""

from dataclasses import replace

from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.engine.node_lp import NodeLp
from bnb.plugins.heuristics.fixing import Fixer
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram

GROWTH, SHRINKING = 1.5, 0.65
LEAST_FREEDOM, MOST_FREEDOM = 0.05, 100.0
MOST_NODES = 1000
# A sub-MILP asks for this share of the gap, so as not to search for crumbs.
LEAST_IMPROVEMENT = 0.01


class NeighbourhoodSearch:
    def __init__(self, node: NodeLp, model_rows: int, fixer: Fixer, options: Options, nesting: int) -> None:
        self.node = node
        self.model_rows = model_rows
        self.fixer = fixer
        self.options = options
        self.nesting = nesting
        self.freedom = {"rens": 1.0, "rins": 1.0}
        self.calls = 0
        self._model: LinearProgram | None = None

    def search(self, reference: FloatArray | None, work_budget: int) -> int:
        """Search around `reference`, or with none around the LP's point. Return the sub-MILP's work."""
        from bnb.subsolvers.inline import solve_inline  # which runs these heuristics in turn

        node, kind = self.node, "rens" if reference is None else "rins"
        freedom, solutions = self.freedom[kind], node.solutions
        lower, upper = self.fixer.neighbourhood(reference, freedom, work_budget // 2)
        problem = node.problem
        continuous = ~problem.integer
        lower[continuous], upper[continuous] = problem.lp.col_lower[continuous], problem.lp.col_upper[continuous]
        part = Problem(replace(self._without_cuts(), col_lower=lower, col_upper=upper), problem.integer, problem.sos)
        cutoff = solutions.cutoff
        if cutoff < float("inf"):
            cutoff -= LEAST_IMPROVEMENT * max(cutoff - node.simplex.objective, 0.0)
        self.calls += 1
        options = self.options.model_copy(update={"seed": self.options.seed + self.calls})
        found = solve_inline(part, options, node.clock, cutoff, work_budget, MOST_NODES, self.nesting + 1)
        improved = found.x is not None and solutions.offer(found.x)
        if not improved:
            freedom *= GROWTH if found.finished else SHRINKING
            self.freedom[kind] = min(max(freedom, LEAST_FREEDOM), MOST_FREEDOM)
        return found.work

    def _without_cuts(self) -> LinearProgram:
        if self._model is None:
            lp, rows = self.node.problem.lp, self.model_rows
            if rows < lp.num_rows:
                lp = replace(lp, matrix=lp.matrix[:rows], row_lower=lp.row_lower[:rows], row_upper=lp.row_upper[:rows])
            self._model = lp
        return self._model
