"""Which verdicts are in doubt, and the order in which the remedies are tried."""

import logging
from collections.abc import Callable

from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.runtime.run import Run
from bnb.solving.confirmation.exact import confirm
from bnb.solving.verdict import Verdict
from bnb.stores.incumbent import Incumbent

log = logging.getLogger("bnb")


def confirmed(
    verdict: Verdict,
    problem: Problem | None,
    incumbent: Incumbent,
    run: Run,
    search_again: Callable[[Options], Verdict],
) -> Verdict:
    """The verdict to give. `problem` is None if a callback holds some of its rows; `search_again` starts afresh."""
    options = run.options
    if problem is not None:
        verdict = _exactly(verdict, problem, incumbent, run)
    if verdict.status == "numerical_trouble" and (options.presolve.enabled or options.resume):
        log.warning("the search met numerical trouble, and starts again with presolve off")
        run.statistics.add("driver.second_searches")
        plain = options.presolve.model_copy(update={"enabled": False})
        verdict = search_again(options.model_copy(update={"presolve": plain}))
    return verdict


def _exactly(verdict: Verdict, problem: Problem, incumbent: Incumbent, run: Run) -> Verdict:
    if verdict.status not in ("closed", "numerical_trouble"):
        return verdict
    before = incumbent.value
    answer = confirm(problem, incumbent, run.options.gap, verdict.bound if verdict.status == "closed" else None)
    if answer is not None:
        return Verdict("closed" if answer.ray is None else "unbounded", *answer)
    # A solution beyond the bound refutes the search.
    return Verdict("numerical_trouble") if incumbent.value < min(before, verdict.bound) else verdict
