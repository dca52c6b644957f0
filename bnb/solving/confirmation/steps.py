"""Which verdicts are in doubt, and the order in which the remedies are tried."""

import logging
from collections.abc import Callable

from bnb.core.problem import Problem
from bnb.runtime.run import Run
from bnb.solving.confirmation.exact import confirm
from bnb.solving.verdict import Verdict
from bnb.stores.incumbent import Incumbent
from lpcore import doubts, tolerances

SECOND_LOOK_NODES = 500

log = logging.getLogger("bnb")


def confirmed(
    verdict: Verdict,
    problem: Problem | None,
    incumbent: Incumbent,
    run: Run,
    search_again: Callable[[Run], Verdict],
) -> Verdict:
    """The verdict to give. `problem` is None if a callback holds some of its rows; `search_again` starts afresh."""
    options = run.options
    if problem is not None:
        answer = _exactly(verdict, problem, incumbent, run)
        if answer is None and verdict.status == "closed" and incumbent.x is None and _is_delicate(problem):
            answer = _without_reductions(verdict, incumbent, run, search_again)
        verdict = answer or verdict
    if verdict.status == "numerical_trouble" and (options.presolve.enabled or options.resume):
        log.warning("the search met numerical trouble, and starts again with presolve off")
        run.statistics.add("driver.second_searches")
        plain = options.presolve.model_copy(update={"enabled": False})
        verdict = search_again(run.with_options(presolve=plain))
    return verdict


def _exactly(verdict: Verdict, problem: Problem, incumbent: Incumbent, run: Run) -> Verdict | None:
    if verdict.status not in ("closed", "numerical_trouble"):
        return None
    before = incumbent.value
    answer = confirm(problem, incumbent, run.options.gap, verdict.bound if verdict.status == "closed" else None)
    if answer is not None:
        return Verdict("closed" if answer.ray is None else "unbounded", *answer)
    # A solution beyond the bound refutes the search.
    return Verdict("numerical_trouble") if incumbent.value < min(before, verdict.bound) else None


def _is_delicate(problem: Problem) -> bool:
    return doubts.delicacy(problem.lp) >= tolerances.DELICATE


def _without_reductions(
    verdict: Verdict, incumbent: Incumbent, run: Run, search_again: Callable[[Run], Verdict]
) -> Verdict:
    """Look for a solution with no presolve, propagation or cuts. Those may be what makes the proof short, so the
    look is about as long as the first search, and the verdict stands if it finds nothing."""
    options, off = run.options, {"enabled": False}
    plain = run.with_options(
        presolve=options.presolve.model_copy(update=off),
        cuts=options.cuts.model_copy(update=off),
        search=options.search.model_copy(update=dict.fromkeys(("propagation", "conflicts", "symmetry"), False)),
    )
    run.statistics.add("driver.second_searches")
    with run.limits.within(nodes=2 * run.totals.nodes + SECOND_LOOK_NODES):
        second = search_again(plain)
    if incumbent.x is None and second.status != "unbounded":
        return verdict
    log.warning("the reductions had ruled out a solution by a narrow margin; the search goes on without them")
    return search_again(plain) if second.status == "node_limit" and run.totals.nodes < run.limits.nodes else second
