"""Presolve of a MILP: from a problem to the reduced one, with what was learnt of it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bnb.core.options import Options
from bnb.core.problem import Cliques, Implications, Problem
from bnb.core.statistics import Statistics
from bnb.plugins.presolve.clique_table import CliqueTable
from bnb.plugins.presolve.findings import Findings
from bnb.plugins.presolve.objective import objective_step, step_at_vertices
from bnb.plugins.presolve.postsolve import Postsolve, Stage
from bnb.plugins.presolve.schedule import TECHNIQUES, Schedule
from bnb.plugins.presolve.witness import Witness
from lpcore import tolerances
from lpcore.arrays import FloatArray, IntArray
from lpcore.clock import Clock
from lpcore.presolve.export import export, integer_mask
from lpcore.presolve.schedule import STATUSES, PresolveStatus
from lpcore.presolve.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Presolved:
    """`problem` keeps at least one optimum and may have no columns left. Unless "reduced", it is the input.

    `rows` are the numbers that its rows had in the input, if it has changed.
    """

    status: PresolveStatus
    problem: Problem
    postsolve: Postsolve
    rows: IntArray | None = None


def presolve(
    problem: Problem,
    options: Options,
    clock: Clock,
    statistics: Statistics,
    effort: Literal["full", "quick"] = "full",
    known: FloatArray | None = None,
) -> Presolved:
    """Reduce `problem`. If the clock runs out, what has been done so far is returned.

    "quick" runs one round of the cheap techniques. With `known`, an optimum of `problem`, a `SolveError` names the
    first technique that loses it other than by dominance.
    """
    num_cols = problem.lp.num_cols
    if not options.presolve.enabled:
        return Presolved("reduced", problem, Postsolve.identity(num_cols))
    in_a_set = np.zeros(num_cols, bool)
    in_a_set[problem.sos.columns] = True
    w = Workspace(problem.lp, clock, problem.integer, in_a_set)
    witness = None if known is None else Witness(known, problem)

    def check_witness(technique: str) -> None:
        if witness is not None and witness.known is not None:
            now, by_dominance = _snapshot(w, problem, schedule.findings, None), TECHNIQUES[technique].by_dominance
            witness.check(technique, by_dominance, None if w.status else now.problem, now.postsolve)

    schedule = Schedule(w, options.presolve, statistics, None if witness is None else check_witness)
    if effort == "quick":
        schedule.run_quick()
    else:
        schedule.run_full()
    if w.status != 0:
        return Presolved(STATUSES[w.status], problem, Postsolve.identity(num_cols))
    presolved = _snapshot(w, problem, schedule.findings, schedule.clique_table(merged=effort == "full"))
    reduced, has_sets = presolved.problem, len(problem.sos.kinds)
    if not (reduced.objective_step or has_sets) and effort == "full" and options.presolve.implied_integers:
        step = step_at_vertices(reduced.lp, reduced.integer) if reduced.lp.cost.any() else 0.0
        presolved = replace(presolved, problem=replace(reduced, objective_step=step))
    if witness is not None:
        witness.check("clique_table", False, presolved.problem, presolved.postsolve)
    return presolved


def _snapshot(w: Workspace, original: Problem, findings: Findings, table: CliqueTable | None) -> Presolved:
    lp, rows, columns = export(w)
    integer = integer_mask(w)[columns]
    new_number = np.zeros(original.lp.num_cols, np.int32)
    new_number[columns] = np.arange(len(columns))

    def renumber(keys: IntArray) -> IntArray:
        return (2 * new_number[keys >> 1] + (keys & 1)).astype(np.int32, copy=False)

    cliques, implications = Cliques(), Implications()
    if table is not None:
        start, members = table.arrays()
        cliques = Cliques(start, renumber(members))
    literals, keys, values = findings.arrays()
    if len(keys):
        keys = renumber(keys)
        other = ~(integer & (lp.col_lower == 0) & (lp.col_upper == 1))[keys >> 1]
        implications = Implications(renumber(literals[other]), keys[other], values[other])
    step = objective_step(lp.cost, integer) or _inherited_step(original, lp.offset)
    sets = replace(original.sos, columns=new_number[original.sos.columns])
    stage = Stage(original.integer, columns, *w.journal.arrays())
    reduced = Problem(lp, integer, sets, cliques, implications, step, original.priority_of(columns))
    return Presolved("reduced", reduced, Postsolve((stage,)), rows)


def _inherited_step(original: Problem, offset: float) -> float:
    """The input's step still holds if what has moved into the offset is a multiple of it."""
    step = original.objective_step
    if step <= 0:
        return 0.0
    steps = (offset - original.lp.offset) / step
    return step if abs(steps - round(steps)) <= tolerances.PRESOLVE_EQUAL else 0.0
