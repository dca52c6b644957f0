"""Plug-ins in plain Python, in a module that workers can import."""

import numpy as np

from bnb.plugins import BranchingRule, Heuristic, Parameter, Separator, Spec, When


class Cardinality(Separator):
    """No more items fit in a knapsack row than its lightest ones do."""

    spec = Spec("cardinality", parameters={"spare": Parameter(0, "items allowed beyond the count")})

    def separate(self):
        lp = self.problem.lp
        for weights, room in zip(lp.matrix.toarray(), lp.row_upper, strict=True):
            count = (np.sort(weights).cumsum() <= room).sum()
            self.offer(np.arange(lp.num_cols), np.ones(lp.num_cols), count + self.parameters["spare"])


class RoundDown(Heuristic):
    spec = Spec("round_down", order=0, timing={When.AFTER_LP: 0.1, When.IN_TREE: 0.0})

    def run(self, budget):
        self.context.offer(np.floor(self.context.point() + 1e-9))


class Wishful(Heuristic):
    spec = Spec("wishful", order=0, timing={When.BEFORE_LP: 0.0})

    def run(self, budget):
        self.context.offer(self.context.bounds()[1])


class LastFractional(BranchingRule):
    spec = Spec("last")

    def select(self, candidates, point):
        return candidates.max()
