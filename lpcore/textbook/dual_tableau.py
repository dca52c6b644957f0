"""The dual simplex method on the short tableau.

The reduced costs stay nonnegative. A basic variable with a negative value leaves, and the ratio test picks the
entering one that keeps them so. If no variable can raise it, its row proves the model infeasible.

Any start is made dual feasible by the row  sum(x) <= M  and one pivot in it. An optimum that still depends on M
shows that the model is unbounded. A new row or a new side leaves the reduced costs as they were, so after either the
method goes on from the last tableau.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from lpcore.textbook.exact import fractions
from lpcore.textbook.explanation import Explanation, Step, counted
from lpcore.textbook.forms import GeneralForm, StandardForm, standard_form
from lpcore.textbook.primal_tableau import optimum
from lpcore.textbook.rules import CycleWatch, Rule, choose_pivot
from lpcore.textbook.tableau import Tableau, how_to_read


def dual_tableau(lp: GeneralForm, rule: Rule = "dantzig", changed: GeneralForm | None = None) -> Explanation:
    """Solve `lp`, and then from its optimum `changed`: the same with other sides, or with more rows at the end."""
    first, tableau = _solve(Tableau.of(standard_form(lp)), rule)
    if changed is None:
        return first
    form = standard_form(changed)
    if first.status == "optimal":
        second, _ = _solve(_carried_over(tableau, form), rule)
        opening = "Warm start: the change is written into the last tableau. "
    else:
        second, _ = _solve(Tableau.of(form), rule)
        opening = f"The first model is {first.status}, so the changed one starts afresh. "
    later = [replace(step, facts={**step.facts, "changed": True}) for step in second.steps]
    later[0] = replace(later[0], note=opening + later[0].note)
    pivots = counted(sum("entering" in step.facts for step in later), "dual pivot")
    return replace(second, steps=[*first.steps, *later], conclusion=f"The change took {pivots}. {second.conclusion}")


def restore_feasibility(tableau: Tableau, rule: Rule, steps: list[Step]) -> tuple[Tableau, int | None]:
    """Pivot a dual feasible tableau to the optimum, or to a row that proves infeasibility."""
    watch = CycleWatch(rule)
    while True:
        note = watch.visit(tableau.basis)
        values = enumerate(zip(tableau.large, tableau.rows[:, -1], strict=True))
        negative = {k: value for k, value in values if value < (0, 0)}
        if not negative:
            steps.append(tableau.step(note + "No value is negative."))
            return tableau, None
        ratios = partial(_ratios, tableau)
        row, column = choose_pivot(watch.rule, negative, ratios, tableau.basis, tableau.nonbasis)
        note += f"{tableau.names[tableau.basis[row]]} is negative"
        if column is None:
            steps.append(tableau.step(f"{note}, and no variable can raise it."))
            return tableau, row
        note += f": {tableau.describe(row, column)}, at the least ratio {ratios(row)[column]}."
        steps.append(tableau.step(note, (row, column)))
        tableau = tableau.pivot(row, column)


def _ratios(tableau: Tableau, row: int) -> dict[int, Fraction]:
    return {k: tableau.objective[k] / entry for k, entry in enumerate(tableau.rows[row, :-1]) if entry > 0}


def _solve(tableau: Tableau, rule: Rule) -> tuple[Explanation, Tableau]:
    form = tableau.form
    steps: list[Step] = []
    answer = partial(Explanation, form.general, steps=steps, notes=how_to_read(form))
    if (tableau.objective[:-1] < 0).any():
        tableau = _with_bounding_row(tableau, steps)
    tableau, row = restore_feasibility(tableau, rule, steps)
    if row is not None:
        y, variable = tableau.under_slacks(tableau.rows[row]), tableau.basis[row]
        if variable >= len(form.cost):
            y[variable - len(form.cost)] = Fraction(-1)
        reason = (
            f"The line of {tableau.names[variable]} proves it: its value is negative and none of its coefficients is "
            "positive. That line is the sum of the model's rows with the Farkas multipliers."
        )
        return answer("infeasible", reason, farkas=form.farkas(y)), tableau
    if tableau.bounding is not None and tableau.bounding in tableau.nonbasis:
        column = tableau.nonbasis.index(tableau.bounding)
        least, row = max((-tableau.rows[k, -1] / rate, k) for k, rate in enumerate(tableau.large) if rate > 0)
        if tableau.objective[column] > 0:
            ray = form.direction(tableau.by_column(tableau.large))
            reason = f"The last tableau is feasible for every M >= {least}, and its objective improves with M."
            return answer("unbounded", reason, x=tableau.point() + least * ray, ray=ray), tableau
        note = f"The objective does not depend on M, which can fall to {least}: {tableau.describe(row, column)}."
        steps.append(tableau.step(note, (row, column)))
        tableau = tableau.pivot(row, column)
        steps.append(tableau.step("The bounding row no longer binds."))
    if tableau.bounding is not None:
        tableau = tableau.without_last_variable()
    return optimum(tableau, steps), tableau


def _with_bounding_row(tableau: Tableau, steps: list[Step]) -> Tableau:
    count = len(tableau.names)
    nonbasic = fractions([int(variable in tableau.nonbasis) for variable in range(count)])
    bounded = replace(tableau.with_row("(w)", nonbasic, Fraction(0)), bounding=count)
    pivot = len(tableau.basis), int(np.argmin(tableau.objective[:-1]))
    note = "The start is not dual feasible. The row (w) bounds the variables' sum by a huge M; then "
    steps.append(bounded.step(f"{note}{bounded.describe(*pivot)}, and no variable improves the objective.", pivot))
    return bounded.pivot(*pivot)


def _carried_over(tableau: Tableau, form: StandardForm) -> Tableau:
    old = tableau.form
    for row, side in enumerate(form.rhs):
        if row < len(old.rhs):
            tableau = tableau.with_side_moved(len(old.cost) + row, side - old.rhs[row])
        else:
            tableau = tableau.with_row(form.row_names[row], form.matrix[row], side)
    return replace(tableau, form=form)
