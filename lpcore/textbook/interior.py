"""Runs an interior method, which is a generator of iterates: from which start, until when, and to what answer."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np

from lpcore import tolerances
from lpcore.textbook.exact import fractions, solve, zeros
from lpcore.textbook.explanation import Explanation, Step, counted
from lpcore.textbook.forms import EqualityForm, GeneralForm, reduced_form
from lpcore.textbook.newton import Point, Program, residuals
from lpcore.textbook.rounding import round_to_vertex
from lpcore.textbook.starts import Start, feasible_starts

Iterates: TypeAlias = Callable[[Program, Point], Iterator[Point]]

MAX_ITERATIONS = 3000
ROUNDED = "The last iterate shows which variables vanish. Rounding it gives this vertex, proved optimal in fractions."


def follow(
    lp: GeneralForm, iterates: Iterates, note: str, starts: Callable[[Program], Iterator[Start]] = feasible_starts
) -> Explanation:
    form = reduced_form(lp)
    if settled := settled_by_equations(form):
        return settled
    program = in_floats(form)
    for failures, start in enumerate(starts(program)):
        notes = [note, start.note]
        if failures:
            notes.append(f"That is after {counted(failures, 'smaller start')} gave no answer.")
        steps: list[Step] = []
        for point in _near_optimum(form, start, iterates, steps):
            own = Point(point.x[: len(form.cost)], point.y[: len(form.rhs)], point.s[: len(form.cost)])
            if vertex := round_to_vertex(form, own):
                return Explanation(lp, "optimal", ROUNDED, steps, notes, form.point(vertex[0]), form.duals(vertex[1]))
            if _meets_equations(program, own):
                reason = "The last iterate is optimal to within rounding, but no exact vertex was found beside it."
                return Explanation(lp, "optimal", reason, steps, notes, form.point(own.x), form.duals(own.y))
    reason = (
        f"This method assumes that the LP has an optimum, and here {_symptom(program, steps[-1])}. "
        "The self-dual and simplex methods decide such models, with a proof."
    )
    return Explanation(lp, "assumption_failed", reason, steps, notes)


def in_floats(form: EqualityForm) -> Program:
    return Program(form.matrix.astype(float), form.rhs.astype(float), form.cost.astype(float))


def settled_by_equations(form: EqualityForm) -> Explanation | None:
    """The answer where the equations contradict each other, or leave no variable to iterate on."""
    lp, n = form.general, len(form.cost)
    y = solve(np.vstack((form.matrix.T, form.rhs)), np.concatenate((zeros(n), fractions([1]))))
    if y is not None:
        return Explanation(lp, "infeasible", "The equations contradict each other.", farkas=form.farkas(y))
    if n == 0:
        reason = "The equations alone fix the objective, so there is no path to follow."
        return Explanation(lp, "optimal", reason, x=form.shift, y=form.duals(zeros(0)))
    return None


def _near_optimum(form: EqualityForm, start: Start, iterates: Iterates, steps: list[Step]) -> Iterator[Point]:
    """Record each iterate, and yield the first one within each of the gaps."""
    columns, shift, cost = form.columns.astype(float), form.shift.astype(float), form.general.cost.astype(float)
    gaps = list(tolerances.TEXTBOOK_GAPS)
    run = islice(iterates(start.lp, start.point), MAX_ITERATIONS)
    while gaps and (point := next_iterate(run)):
        x = shift + columns @ point.x[: len(form.cost)]
        gap, value = float(np.abs(point.x * point.s).sum()), float(cost @ x + form.general.offset)
        state = {"x": point.x, "y": point.y, "s": point.s, "program": start.lp}
        steps.append(Step("", value, x.tolist(), {"gap": gap, **point.facts}, state=state))
        allowed = gaps[0] * (1 + abs(start.lp.cost @ point.x))
        if gap <= allowed and point.s.min() >= -allowed:
            gaps.pop(0)
            yield point


def next_iterate(run: Iterator[Point]) -> Point | None:
    """None once the run ends, or floating point gives out."""
    try:
        with np.errstate(all="raise", under="ignore"):
            return next(run, None)
    except (ArithmeticError, np.linalg.LinAlgError):
        return None


def _meets_equations(lp: Program, point: Point) -> bool:
    pairs = zip((*residuals(lp, point), np.minimum(point.s, 0)), (lp.rhs, lp.cost, lp.cost), strict=True)
    return all(
        np.abs(error).max(initial=0) <= tolerances.TEXTBOOK_RESIDUAL * (1 + np.abs(side).max(initial=0))
        for error, side in pairs
    )


def _symptom(lp: Program, last: Step) -> str:
    x, s, n = last.state["x"], last.state["s"], len(lp.cost)
    if len(x) == n:
        return "the residuals stop falling, however large the start: the LP seems infeasible or unbounded"
    if x[n] > s[n]:
        return "the artificial column stays in use, however dear it is: the LP seems infeasible"
    if s[n + 1] > x[n + 1]:
        return "the bounding row stays tight, however far out it is: the LP seems unbounded"
    return "floating point gave out before one was reached"
