"""The interface of a primal heuristic, and what it works with."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bnb.core.effort import Allowance
from bnb.core.plugin import Parameters, Spec, When
from bnb.engine.node_lp import NodeLp
from bnb.engine.pseudocosts import Pseudocosts
from bnb.errors import InputError
from bnb.plugins.heuristics.diving import Diver
from bnb.plugins.heuristics.fixing import Fixer
from lpcore.arrays import FloatArray
from lpcore.simplex.solver import Ending

LEAST_CALL = Allowance(base=1_000_000, each=100, beyond=20)


class Context:
    """The node at which heuristics run. Each leaves it as it was. Columns are those of the presolved `problem`."""

    def __init__(self, node: NodeLp, pseudocosts: Pseudocosts, seed: int) -> None:
        self.node, self.problem, self.clock = node, node.problem, node.clock
        self.pseudocosts, self.seed = pseudocosts, seed
        self.when = When.BEFORE_LP
        lp = node.problem.lp
        self.size = lp.matrix.nnz + lp.num_cols + lp.num_rows
        self.outside_work = 0

    @property
    def work(self) -> int:
        return self.node.work() + self.outside_work

    @property
    def incumbent(self) -> FloatArray | None:
        return self.node.solutions.best

    @cached_property
    def fixer(self) -> Fixer:
        return Fixer(self.node, self.seed)

    @cached_property
    def diver(self) -> Diver:
        return Diver(self.node, self.pseudocosts, self.fixer, self.seed)

    def point(self) -> FloatArray | None:
        """The LP's solution, if it has one."""
        return self.node.point() if self.node.simplex.status == Ending.OPTIMAL else None

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        """The global bounds."""
        return self.node.domain.global_bounds()

    def offer(self, x: ArrayLike | None) -> bool:
        """Check a point; return whether it is the best so far."""
        if x is None:
            return False
        if (point := np.asarray(x, np.float64)).shape != self.problem.integer.shape:
            raise InputError(f"a heuristic offered {point.size} values for {self.problem.lp.num_cols} columns")
        return self.node.solutions.offer(point)

    def spend(self, work: int) -> None:
        """Count work that was not done in the node's LP or propagation; a unit is about a nanosecond."""
        self.outside_work += int(work)


class Heuristic:
    """A heuristic overrides `run`, and gives the solutions that it finds to `self.context.offer`.

    One that is `rough` leaves the continuous columns feasible but not optimal, and an LP then improves its finds.
    """

    spec = Spec("")
    rough = False

    def __init__(self, context: Context, parameters: Parameters) -> None:
        self.context, self.parameters = context, parameters
        self.calls = 0

    def least_work(self) -> int:
        """The smallest budget with which a call is worth making."""
        return LEAST_CALL.for_size(self.context.size)

    def applies(self) -> bool:
        """If not, it does not run, and is not held to have failed."""
        return True

    def run(self, budget: int) -> None:
        """Offer solutions to the context, within about this much work."""
        raise NotImplementedError(f"the heuristic {self.spec.name} does not override run")
