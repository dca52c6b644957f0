"""Fix the integer columns of a point and solve for the rest, from scratch and with presolve.

This is the slow, careful path for a point that is whole within the tolerance but breaks a row once rounded, as a
big-M makes happen: presolve takes the fixed columns out exactly, so none of them can leak.
"""

from dataclasses import replace
from enum import Enum, auto
from typing import TYPE_CHECKING

import numpy as np

from bnb.core.rows import with_rows
from lpcore.arrays import FloatArray
from lpcore.program import LpStatus

if TYPE_CHECKING:
    from bnb.engine.node_lp import NodeLp


class Completion(Enum):
    SETTLES_NODE = auto()  # the node had no other choice of integers, and this one is now decided
    LEAVES_NODE_OPEN = auto()
    STOPPED = auto()  # by the clock, or to have a candidate judged


def complete(node: "NodeLp", x: FloatArray) -> Completion:
    """Offer the best completion of `x` within the node's bounds as a solution."""
    from lpcore.solve import solve_program  # loads the interior-point libraries, which few searches need

    problem = node.problem
    node_lower, node_upper = node.domain.bounds()
    lower, upper = problem.lp.col_lower.copy(), problem.lp.col_upper.copy()
    members = problem.sos.columns
    lower[members], upper[members] = node_lower[members], node_upper[members]
    lower[problem.integer] = upper[problem.integer] = np.rint(x[problem.integer])
    lp = with_rows(replace(problem.lp, col_lower=lower, col_upper=upper), node.relaxation.pool.lazy)
    answer = solve_program(lp, method="dual", clock=node.clock)
    if answer.status in (LpStatus.TIME_LIMIT, LpStatus.INTERRUPTED):
        return Completion.STOPPED
    decided = answer.status == LpStatus.INFEASIBLE
    if answer.status == LpStatus.OPTIMAL and answer.x is not None and answer.objective is not None:
        decided = node.solutions.offer(answer.x)
        if decided and node.solutions.is_tentative:
            return Completion.STOPPED
        decided |= answer.objective >= node.solutions.cutoff
    only_choice = (node_lower[problem.integer] == node_upper[problem.integer]).all()
    return Completion.SETTLES_NODE if decided and only_choice else Completion.LEAVES_NODE_OPEN
