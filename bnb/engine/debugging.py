"""The debugging aid: follow a known optimum, and stop at the first step that removes it."""

import numpy as np

from bnb.core.node import BOUND_CHANGE, Node
from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.engine.node_lp import NodeLp
from bnb.errors import InputError, SolveError
from bnb.model import Model
from bnb.model.formats import read_solution
from lpcore import tolerances
from lpcore.arrays import FloatArray


def load_known(model: Model, options: Options) -> FloatArray | None:
    """The optimum that `options.debug_solution` names."""
    if options.debug_solution is None:
        return None
    if model.indicators or model.semicontinuous.any():
        raise InputError("debug_solution cannot follow a model with indicators or semi-continuous columns")
    return np.nan_to_num(read_solution(options.debug_solution, model))


def holds(changes: bytes, known: FloatArray) -> bool:
    """Whether `known` meets all these packed bound changes."""
    packed = np.frombuffer(changes, dtype=BOUND_CHANGE)
    excess = np.where(packed["key"] % 2, 1.0, -1.0) * (known[packed["key"] // 2] - packed["value"])
    return bool((excess <= tolerances.FEASIBILITY).all())


def check_learnt(node: NodeLp, known: FloatArray) -> None:
    """While the optimum beats the cutoff, no conflict and no global bound may exclude it."""
    lp = node.problem.lp
    if lp.cost @ known + lp.offset >= node.solutions.cutoff:
        return
    signed = np.stack((known, -known), axis=1).ravel()
    for conflict in node.propagator.all_conflicts():
        if all(signed[key] >= value - tolerances.FEASIBILITY for key, value in conflict):
            terms = ", ".join(_describe(key, value) for key, value in conflict)
            raise SolveError(f"a conflict removes the known optimum: {terms}")
    lower, upper = node.domain.global_bounds()
    outside = np.flatnonzero(np.maximum(lower - known, known - upper) > tolerances.FEASIBILITY)
    if len(outside):
        raise SolveError(f"a global bound on presolved column {outside[0]} removes the known optimum")


def check_clauses(search: str, bounds: bytes, conflicts: tuple[bytes, ...], exhausted: bool, known: FloatArray) -> None:
    """What a search without an LP has found must spare an optimum that beats the cutoff."""
    if exhausted or not holds(bounds, known) or any(holds(conflict, known) for conflict in conflicts):
        raise SolveError(f"{search} removes the known optimum")


def check_exhausted(search: str, problem: Problem, cutoff: float, known: FloatArray) -> None:
    if problem.lp.cost @ known + problem.lp.offset < cutoff:
        raise SolveError(f"{search} has ended without the known optimum")


def check_task(node: NodeLp, known: FloatArray, start: Node, open_nodes: list[Node]) -> None:
    """If the task's node held the optimum and it has not been matched, an open node must hold it."""
    check_learnt(node, known)
    lp = node.problem.lp
    value = lp.cost @ known + lp.offset
    if value < node.solutions.cutoff and holds(start.changes, known):
        highest = value + tolerances.CERTIFICATE * (1 + abs(value))
        if not any(holds(child.changes, known) and child.bound <= highest for child in open_nodes):
            raise SolveError("the search has closed the node that holds the known optimum")


def _describe(key: int, value: float) -> str:
    return f"presolved column {key // 2} " + (f"<= {-value:g}" if key % 2 else f">= {value:g}")
