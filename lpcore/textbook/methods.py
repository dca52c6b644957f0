"""The methods by name, and what each accepts."""

from collections.abc import Callable
from dataclasses import replace

from lpcore.textbook.affine_scaling import affine_scaling
from lpcore.textbook.barrier import barrier
from lpcore.textbook.branch_and_bound import branch_and_bound
from lpcore.textbook.dual_tableau import dual_tableau
from lpcore.textbook.ellipsoid import MAX_DIMENSION, ellipsoid
from lpcore.textbook.explanation import Explanation
from lpcore.textbook.forms import GeneralForm
from lpcore.textbook.infeasible_ipm import infeasible_ipm
from lpcore.textbook.long_step import long_step
from lpcore.textbook.mehrotra import mehrotra
from lpcore.textbook.potential_reduction import potential_reduction
from lpcore.textbook.primal_tableau import primal_tableau
from lpcore.textbook.revised import revised
from lpcore.textbook.rules import MAX_PIVOTS, RULES, Rule, TooManyPivots
from lpcore.textbook.self_dual import self_dual
from lpcore.textbook.short_step import short_step

MAX_SIZE = 50

PIVOTING: dict[str, Callable[[GeneralForm, Rule], Explanation]] = {
    "primal-tableau": primal_tableau,
    "dual-tableau": dual_tableau,
    "revised": revised,
    "branch-and-bound": branch_and_bound,
}
ITERATING: dict[str, Callable[[GeneralForm], Explanation]] = {
    "barrier": barrier,
    "short-step": short_step,
    "long-step": long_step,
    "infeasible-ipm": infeasible_ipm,
    "mehrotra": mehrotra,
    "self-dual": self_dual,
    "affine-scaling": affine_scaling,
    "potential-reduction": potential_reduction,
    "ellipsoid": ellipsoid,
}
METHODS = (*PIVOTING, *ITERATING)


class Refusal(ValueError):
    """The method does not take this model or option."""


def check_size(rows: int, columns: int, method: str | None = None) -> None:
    most_columns = MAX_DIMENSION if method == "ellipsoid" else MAX_SIZE
    if rows > MAX_SIZE or columns > most_columns:
        raise Refusal(
            f"{method or 'exact arithmetic'} is for small models, of up to {MAX_SIZE} rows and {most_columns} columns, "
            f"and this one has {rows} and {columns}; use `bnb solve`"
        )


def explain(lp: GeneralForm, method: str, rule: Rule | None = None, changed: GeneralForm | None = None) -> Explanation:
    if method not in METHODS:
        raise Refusal(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if rule is not None and rule not in RULES:
        raise Refusal(f"there is no pivot rule {rule!r}; choose from {', '.join(RULES)}")
    if rule is not None and method not in PIVOTING:
        raise Refusal(f"{method} does not pivot; a rule is for {', '.join(PIVOTING)}")
    if changed is not None and method != "dual-tableau":
        raise Refusal("a warm start after a change is shown by the method dual-tableau")
    check_size(len(lp.row_names), len(lp.col_names), method)
    try:
        if changed is not None:
            found = dual_tableau(lp, rule or "dantzig", changed)
        else:
            found = PIVOTING[method](lp, rule or "dantzig") if method in PIVOTING else ITERATING[method](lp)
    except TooManyPivots:
        raise Refusal(f"{method} takes more than {MAX_PIVOTS} pivots on this model; use `bnb solve`") from None
    if any(lp.integer) and method != "branch-and-bound":
        warning = "This is the LP relaxation: integer columns count as continuous. See the method branch-and-bound."
        found = replace(found, notes=[warning, *found.notes], conclusion=f"For the LP relaxation: {found.conclusion}")
    return replace(found, method=method)
