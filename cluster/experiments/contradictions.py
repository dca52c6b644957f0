"""Find runs that cannot all be right, and count the checks that this took.

Each run claims a range for the minimised optimum: its bound from below and its solution from above. `infeasible`
puts the optimum at plus infinity, and `unbounded` at minus infinity. Two claims contradict each other when their
ranges do not meet, and a known answer is one more such claim.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cluster.experiments.known import Known
from cluster.experiments.messages import FAILED, SOLVED, Answer
from cluster.experiments.plan import Plan, Run, Setting


class Contradiction(NamedTuple):
    """`proven` means that this very run is wrong, and not perhaps the one it disagrees with."""

    text: str
    proven: bool


@dataclass(frozen=True)
class Claim:
    low: float
    high: float
    low_words: str
    high_words: str


@dataclass
class Checks:
    """The runs that had something to compare with a known answer or with another run, and contradictions by run id."""

    against_known: list[Run] = field(default_factory=list)
    against_others: list[Run] = field(default_factory=list)
    contradictions: dict[str, Contradiction] = field(default_factory=dict)


def check_answers(plan: Plan, answers: Mapping[str, Answer]) -> Checks:
    tolerance, checks = plan.config.tolerance, Checks()
    rivals: defaultdict[tuple[str, bool], dict[Run, Claim]] = defaultdict(dict)
    for run in plan.runs:
        answer = answers.get(run.id)
        if answer is None:
            continue
        if answer.status in FAILED:
            if answer.status == "error" and run.instance.known == "error":
                checks.against_known.append(run)
            continue
        relaxed = bool(run.setting.options.get("relax"))
        claim = _claim(answer, run.setting)
        known = None if relaxed and run.instance.known != "error" else run.instance.known
        if known is not None and _bears_on(known, answer, claim):
            checks.against_known.append(run)
        if fault := _fault(answer, claim, known, tolerance):
            checks.contradictions[run.id] = Contradiction(fault, True)
        else:
            rivals[run.instance.name, relaxed][run] = claim
    for claims in rivals.values():
        checks.against_others += _comparable(claims, answers)
        checks.contradictions |= _disagreements(claims, answers, tolerance)
    return checks


def _bears_on(known: Known, answer: Answer, claim: Claim) -> bool:
    """A bound says nothing of whether a model is infeasible, nor a solution of whether it is unbounded."""
    return (
        answer.status in SOLVED
        or known == "error"
        or (claim.low > -math.inf and known != "infeasible")
        or (claim.high < math.inf and known != "unbounded")
    )


def _comparable(claims: dict[Run, Claim], answers: Mapping[str, Answer]) -> list[Run]:
    """A bound needs another run's solution to be compared with, and a final answer another final answer."""
    lows = {run for run, claim in claims.items() if claim.low > -math.inf}
    highs = {run for run, claim in claims.items() if claim.high < math.inf}
    finals = {run for run in claims if answers[run.id].status in SOLVED}
    pairs = ((lows, highs), (highs, lows), (finals, finals))
    return [run for run in claims if any(run in own and len(others) > (run in others) for own, others in pairs)]


def _claim(answer: Answer, setting: Setting) -> Claim:
    if answer.status in ("infeasible", "unbounded"):
        value = math.inf if answer.status == "infeasible" else -math.inf
        return Claim(value, value, f"the status {answer.status}", f"the status {answer.status}")
    sign = -1.0 if answer.maximize else 1.0
    low, low_words, high, high_words = -math.inf, "", math.inf, ""
    if answer.bound is not None:
        low, low_words = sign * answer.bound, f"the bound {answer.bound:.10g}"
    if answer.objective is not None:
        high, high_words = sign * answer.objective, f"a solution of {answer.objective:.10g}"
        if answer.status == "optimal" and not setting.parameters:  # a peer's own parameters may allow it a wider gap
            gap = max(setting.options["gap"] * abs(high), setting.options.get("absolute_gap", 0.0))
            low, low_words = max(low, high - gap), f"the optimum {answer.objective:.10g}"
    return Claim(low, high, low_words, high_words)


def _exceeds(low: float, high: float, tolerance: float) -> bool:
    if math.isinf(low) or math.isinf(high):
        return low > high
    return low > high + tolerance * max(1.0, abs(low), abs(high))


def _fault(answer: Answer, claim: Claim, known: Known | None, tolerance: float) -> str | None:
    if _exceeds(claim.low, claim.high, tolerance):
        return f"reports the bound {answer.bound:.10g} beyond its own solution of {answer.objective:.10g}"
    if known is None:
        return None
    if known == "error":
        return f"reports the status {answer.status}, but the file is known to be faulty"
    if isinstance(known, str):
        truth, fact = math.inf if known == "infeasible" else -math.inf, f"the model is known to be {known}"
    else:
        truth, fact = -known if answer.maximize else known, f"the known optimum is {known:.10g}"
        if answer.status == "infeasible_or_unbounded":
            return f"reports the status {answer.status}, but {fact}"
    if _exceeds(claim.low, truth, tolerance):
        return f"reports {claim.low_words}, but {fact}"
    if _exceeds(truth, claim.high, tolerance):
        return f"reports {claim.low_words if answer.status == 'optimal' else claim.high_words}, but {fact}"
    return None


def _disagreements(
    claims: dict[Run, Claim], answers: Mapping[str, Answer], tolerance: float
) -> dict[str, Contradiction]:
    lowest, highest = min(claims, key=lambda run: claims[run].high), max(claims, key=lambda run: claims[run].low)
    finite = next((run for run, of in claims.items() if math.isfinite(of.low) and math.isfinite(of.high)), None)
    found = {}

    def note(run: Run, words: str, other: Run, other_words: str) -> None:
        found[run.id] = Contradiction(f"reports {words}, but the run ({other.label}) reports {other_words}", False)

    for run, claim in claims.items():
        if _exceeds(claim.low, claims[lowest].high, tolerance):
            note(run, claim.low_words, lowest, claims[lowest].high_words)
        elif _exceeds(claims[highest].low, claim.high, tolerance):
            note(run, claim.high_words, highest, claims[highest].low_words)
        elif answers[run.id].status == "infeasible_or_unbounded" and finite is not None:
            note(run, "the status infeasible_or_unbounded", finite, claims[finite].low_words)
    return found
