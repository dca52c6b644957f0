"""The cases, each a model with a seed, on which settings can be compared, and why the others are left out."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from enum import Enum, auto

from cluster.experiments.messages import CANNOT_READ, FAILED, Answer
from cluster.experiments.plan import Plan, Run, Setting


class Reason(Enum):
    UNFINISHED = auto()
    KNOWN_FAULTY = auto()
    UNREADABLE = auto()
    ALL_FAILED = auto()


def select_cases(plan: Plan, answers: Mapping[str, Answer]) -> tuple[list[list[Run]], dict[Reason, Counter[str]]]:
    """The runs of each case, in the order of the settings; and for each reason, the seeds that each model loses."""
    cases: defaultdict[tuple[str, int], list[Run]] = defaultdict(list)
    for run in plan.runs:
        cases[run.instance.name, run.seed].append(run)
    # A setting that can read nothing must not take every case from the others.
    readers = {run.setting for run in plan.runs if run.id in answers and not _could_not_read(run, answers[run.id])}
    kept = []
    left_out: defaultdict[Reason, Counter[str]] = defaultdict(Counter)
    for (model, _), runs in cases.items():
        if reason := _reason(runs, answers, readers or plan.settings):
            left_out[reason][model] += 1
        else:
            kept.append(runs)
    return kept, dict(left_out)


def _reason(runs: list[Run], answers: Mapping[str, Answer], readers: Collection[Setting]) -> Reason | None:
    if runs[0].instance.known == "error":
        return Reason.KNOWN_FAULTY
    if any(run.id not in answers for run in runs):
        return Reason.UNFINISHED
    if any(_could_not_read(run, answers[run.id]) and run.setting in readers for run in runs):
        return Reason.UNREADABLE
    if len(runs) > 1 and all(answers[run.id].status in FAILED for run in runs):
        return Reason.ALL_FAILED
    return None


def _could_not_read(run: Run, answer: Answer) -> bool:
    """Only the message tells: bnb's readers name the file, which the solver itself never sees."""
    return answer.status == "error" and (CANNOT_READ in answer.message or run.instance.path.name in answer.message)
