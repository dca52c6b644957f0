"""The homogeneous self-dual embedding.

    A x = b tau,      A'y + s = c tau,      b y - c x = kappa,      x, s, tau, kappa >= 0

always has a solution with exactly one of tau and kappa positive, and path following from all ones finds it. If tau is
positive, dividing by it gives an optimal pair. If kappa is, then b y > 0 proves the LP infeasible, or c x < 0 makes x
an improving ray. Here tau is the last entry of x, and kappa that of s.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from lpcore import tolerances
from lpcore.textbook.explanation import Explanation, Step
from lpcore.textbook.forms import GeneralForm, reduced_form
from lpcore.textbook.interior import MAX_ITERATIONS, ROUNDED, in_floats, next_iterate, settled_by_equations
from lpcore.textbook.long_step import SIGMA, longest_step
from lpcore.textbook.newton import Point, Program
from lpcore.textbook.rounding import round_to_farkas, round_to_ray, round_to_vertex

NOTE = (
    "The LP and its dual are embedded in one homogeneous system, which starts from all ones. In the end either tau is "
    "positive and x / tau is optimal, or kappa is positive and there is no optimum."
)


def self_dual(lp: GeneralForm) -> Explanation:
    form = reduced_form(lp)
    if settled := settled_by_equations(form):
        return settled
    columns, shift = form.columns.astype(float), form.shift.astype(float)
    steps: list[Step] = []
    answer = partial(Explanation, lp, steps=steps, notes=[NOTE])
    near, exhausted = tolerances.TEXTBOOK_EMBEDDING
    run = islice(_iterates(in_floats(form)), MAX_ITERATIONS)
    while (point := next_iterate(run)) and point.mu > exhausted:
        tau, kappa = point.x[-1], point.s[-1]
        x = shift + columns @ point.x[:-1] / tau
        steps.append(Step("", float(lp.value(x)), x.tolist(), point.facts, state={"x": point.x, "s": point.s}))
        if point.mu > near:
            continue
        scale = max(tau, kappa)
        scaled = Point(point.x[:-1] / scale, point.y / scale, point.s[:-1] / scale)
        if tau > kappa:
            if vertex := round_to_vertex(form, scaled):
                return answer("optimal", ROUNDED, x=form.point(vertex[0]), y=form.duals(vertex[1]))
        elif (y := round_to_farkas(form, scaled)) is not None:
            return answer(
                "infeasible", "tau vanishes, and y rounds to exact Farkas multipliers.", farkas=form.farkas(y)
            )
        elif (ray := round_to_ray(form, scaled)) is not None:
            second = self_dual(lp.without_objective())
            opening = "tau vanishes, and x rounds to an exact improving ray. A second run, with no objective, "
            if second.status == "optimal":
                return answer("unbounded", opening + "finds a feasible point.", x=second.x, ray=form.direction(ray))
            reason = f"{opening}finds no feasible point: {second.conclusion}"
            return replace(second, lp=lp, conclusion=reason, steps=steps)
    return answer("limit", "Floating point gave out before the iterates could be rounded to an exact answer.")


def _iterates(lp: Program) -> Iterator[Point]:
    m, n = lp.matrix.shape
    a, b, c = lp.matrix, lp.rhs[:, None], lp.cost[:, None]
    # The system is  skew @ (y, x, tau) = (0, s, kappa).
    skew = np.block([[np.zeros((m, m)), a, -b], [-a.T, np.zeros((n, n)), c], [b.T, -c.T, np.zeros((1, 1))]])
    point, length = Point(np.ones(n + 1), np.zeros(m), np.ones(n + 1)), None
    while length != 0:
        x, s = point.x, point.s
        residual = np.append(np.zeros(m), s) - skew @ np.append(point.y, x)
        size = float(np.linalg.norm(residual))
        yield point.noting(mu=point.mu, residual=size, tau=float(x[-1]), kappa=float(s[-1]), step_length=length)
        change = SIGMA * point.mu - x * s
        system = skew + np.diag(np.append(np.zeros(m), s / x))
        dy, dx = np.split(np.linalg.solve(system, (1 - SIGMA) * residual + np.append(np.zeros(m), change / x)), [m])
        direction = Point(dx, dy, (change - s * dx) / x)
        length = longest_step(point, direction)
        point = point.moved(direction, length)
