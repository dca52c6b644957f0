"""The primal simplex method on the short tableau.

The values stay nonnegative. A nonbasic variable that improves the objective grows until a basic one reaches zero.
If the slacks do not start feasible, phase I adds one variable to every row and minimises it: the model is feasible
exactly if that auxiliary LP reaches zero.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from lpcore.textbook.exact import fractions, zeros
from lpcore.textbook.explanation import Explanation, Step
from lpcore.textbook.forms import GeneralForm, standard_form
from lpcore.textbook.rules import CycleWatch, Rule, choose_pivot
from lpcore.textbook.tableau import Tableau, how_to_read


def primal_tableau(lp: GeneralForm, rule: Rule = "dantzig") -> Explanation:
    return run_primal(lp, rule)[0]


def run_primal(lp: GeneralForm, rule: Rule) -> tuple[Explanation, Tableau]:
    """The explanation and the last tableau."""
    form = standard_form(lp)
    tableau = Tableau.of(form)
    steps: list[Step] = []
    answer = partial(Explanation, lp, steps=steps, notes=how_to_read(form))
    if (form.rhs < 0).any():
        auxiliary, _ = _improve(_auxiliary_lp(tableau, steps), rule, steps)
        if auxiliary.objective[-1] > 0:
            reason = (
                f"The auxiliary LP ends at {auxiliary.objective[-1]}, not 0. The multipliers under its slacks add "
                "the rows up to a contradiction."
            )
            farkas = form.farkas(-auxiliary.under_slacks(auxiliary.objective))
            return answer("infeasible", reason, farkas=farkas), auxiliary
        tableau = replace(_drop_auxiliary(auxiliary, steps), cost=tableau.cost)
    tableau, column = _improve(tableau, rule, steps)
    if column is None:
        return optimum(tableau, steps), tableau
    ray = tableau.by_column(tableau.rows[:, column])
    if tableau.nonbasis[column] < len(ray):
        ray[tableau.nonbasis[column]] = Fraction(1)
    reason = "The half-line solution + t ray is feasible for every t >= 0, and the objective improves along it."
    return answer("unbounded", reason, x=tableau.point(), ray=form.direction(ray)), tableau


def optimum(tableau: Tableau, steps: list[Step]) -> Explanation:
    form = tableau.form
    reason = (
        "The last tableau is feasible, and no variable improves its objective. The duals are read from the "
        "objective's line, under the slacks: each is the rate at which the optimum moves with its row's side."
    )
    duals = form.duals(-tableau.under_slacks(tableau.objective))
    return Explanation(form.general, "optimal", reason, steps, how_to_read(form), tableau.point(), duals)


def _improve(tableau: Tableau, rule: Rule, steps: list[Step]) -> tuple[Tableau, int | None]:
    """Pivot to the optimum, or to a column that nothing limits."""
    watch = CycleWatch(rule)
    while True:
        note = ("Phase I. " if tableau.phase_one else "") + watch.visit(tableau.basis)
        improving = {k: (rate,) for k, rate in enumerate(tableau.objective[:-1]) if rate < 0}
        if not improving:
            steps.append(tableau.step(note + "No variable improves the objective."))
            return tableau, None
        ratios = partial(_ratios, tableau)
        column, row = choose_pivot(watch.rule, improving, ratios, tableau.nonbasis, tableau.basis)
        if row is None:
            name = tableau.names[tableau.nonbasis[column]]
            steps.append(tableau.step(f"{note}{name} improves the objective, and no row limits it."))
            return tableau, column
        length = ratios(column)[row]
        note += f"{tableau.describe(row, column)}, at the least ratio {length}{'' if length else ' (degenerate)'}."
        steps.append(tableau.step(note, (row, column)))
        tableau = tableau.pivot(row, column)


def _ratios(tableau: Tableau, column: int) -> dict[int, Fraction]:
    return {k: line[-1] / -line[column] for k, line in enumerate(tableau.rows) if line[column] < 0}


def _auxiliary_lp(tableau: Tableau, steps: list[Step]) -> Tableau:
    count = len(tableau.names)
    auxiliary = replace(
        tableau,
        names=(*tableau.names, "(t)"),
        nonbasis=(*tableau.nonbasis, count),
        rows=np.insert(tableau.rows, -1, fractions([1]), axis=1),
        cost=np.concatenate((zeros(count), fractions([1]))),
        phase_one=True,
    )
    pivot = int(np.argmin(tableau.rows[:, -1])), len(tableau.nonbasis)
    note = "Phase I. A slack is negative, so (t) is added to every row, to be minimised. All are nonnegative once "
    steps.append(auxiliary.step(f"{note}{auxiliary.describe(*pivot)}.", pivot))
    return auxiliary.pivot(*pivot)


def _drop_auxiliary(tableau: Tableau, steps: list[Step]) -> Tableau:
    last = len(tableau.names) - 1
    if last in tableau.basis:
        row = tableau.basis.index(last)
        pivot = row, int(np.flatnonzero(tableau.rows[row])[0])
        steps.append(tableau.step(f"Phase I. (t) is zero but still basic: {tableau.describe(*pivot)}.", pivot))
        tableau = tableau.pivot(*pivot)
    return tableau.without_last_variable()
