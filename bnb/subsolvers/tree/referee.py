# cython: boundscheck=True, wraparound=True, cdivision=False
"""Judge the certificate of a task's node, and settle a node whose certificates keep failing."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from bnb.core.node import BOUND_CHANGE, Node, tightened
from bnb.core.problem import Problem
from bnb.core.rows import RowPool, with_rows
from bnb.subsolvers.tree.node_bound import NodeBound
from bnb.subsolvers.tree.worker import NodeCertificate, TreeOutcome
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.program import LpStatus
from lpcore.solve import solve_program


@dataclass(frozen=True)
class Ruling:
    """The node's own `bound`, and its `children`, or else the integral `point` of its LP, or neither."""

    bound: float
    children: list[Node] = field(default_factory=list)
    point: FloatArray | None = None


class Referee:
    def __init__(self, problem: Problem, rows: RowPool, clock: Clock) -> None:
        self.problem, self.rows, self.clock = problem, rows, clock
        self.node_bound = NodeBound(problem.lp)

    def accepts(self, node: Node, outcome: TreeOutcome, level: float) -> bool:
        """Whether the outcome's certificate proves what it claims. No claim need go beyond the prune `level`."""
        certificate = outcome.certificate
        if certificate is None:
            return bool(outcome.open_nodes) or outcome.abandoned_bound < math.inf or node.bound >= level
        return self.proves(node, certificate, level)

    def proves(self, node: Node, certificate: NodeCertificate, level: float) -> bool:
        if certificate.kind == "propagation":
            return True
        if certificate.multipliers is None or not all(map(self.rows.__contains__, certificate.added)):
            return False
        farkas, added = certificate.kind == "farkas", self.rows.select(certificate.added) if certificate.added else None
        changes = node.changes + certificate.deductions
        proven = self.node_bound.proven(changes, certificate.multipliers.dense(), farkas, added)
        claimed = math.inf if farkas else min(certificate.bound, level)  # NaN stays NaN, and fails below
        return proven >= claimed or proven >= claimed - tolerances.CERTIFICATE * (1 + abs(claimed))

    def rule(self, node: Node) -> Ruling:
        """Solve the node's LP from scratch with the checked LP solver, and branch on its answer."""
        lp = with_rows(self.problem.lp, self.rows.lazy)
        lower, upper = tightened(lp.col_lower, lp.col_upper, node.changes)
        answer = solve_program(replace(lp, col_lower=lower, col_upper=upper), clock=self.clock)
        if answer.status == LpStatus.INFEASIBLE:
            return Ruling(math.inf)
        if answer.status != LpStatus.OPTIMAL or answer.x is None or answer.objective is None:
            return Ruling(node.bound)
        bound = max(node.bound, answer.objective)
        x = np.clip(answer.x, lower, upper)
        distance = np.where(self.problem.integer, np.abs(x - np.rint(x)), 0.0)
        if distance.max(initial=0.0) <= tolerances.INTEGRALITY:
            return Ruling(bound, point=x)
        column = int(distance.argmax())
        sides = [(2 * column + 1, math.floor(x[column])), (2 * column, math.ceil(x[column]))]
        changes = [np.array([side], dtype=BOUND_CHANGE).tobytes() for side in sides]
        return Ruling(bound, [Node(bound, bound, node.changes + change, b"") for change in changes])
