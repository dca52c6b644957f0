"""What a reader must know before trusting the figures: what was checked, left out or cut off."""

from bnb.core.config import defaults
from cluster.experiments.analysis import Analysis
from cluster.experiments.cases import Reason
from cluster.experiments.messages import FAILED, SOLVED
from cluster.experiments.wording import counted, listed

_LEFT_OUT = {
    Reason.KNOWN_FAULTY: "the file is known to be faulty",
    Reason.UNREADABLE: "a solver could not read the file",
    Reason.ALL_FAILED: "every setting failed",
}
_GOALS = ("relax", "gap", "absolute_gap", "cutoff")  # options that change what counts as solved


def describe_checks(analysis: Analysis) -> str:
    checks, total = analysis.checks, len(analysis.plan.runs)
    checked = {run.instance.name for run in checks.against_known}
    unchecked = [of.name for of in analysis.plan.instances if of.known is not None and of.name not in checked]
    sources = {
        f"the known answer{'s' if len(checked) > 1 else ''} of {counted(len(checked), 'model')}": checks.against_known,
        "other runs of the same model": checks.against_others,
    }
    comparisons = [f"{_were(len(runs))} checked against {what}" for what, runs in sources.items() if runs]
    if comparisons:
        if rest := total - len({*checks.against_known, *checks.against_others}):
            comparisons.append(f"{_were(rest)} not checked")
        outcome = "" if analysis.flagged else "No contradiction was found. "
        sentences = [f"{outcome}Of {counted(total, 'run')}, {listed(comparisons)}."]
    else:
        sentences = ["No run could be checked against a known answer or against another run."]
    if partial := sum(analysis.answers[run.id].status not in SOLVED + FAILED for run in checks.against_known):
        sentences.append(f"In {counted(partial, 'unsolved run')}, only a bound or a solution could be checked.")
    if unchecked:
        sentences.append(f"Nothing was compared with the known answer of {listed(unchecked)}.")
    elif comparisons and not checked:
        sentences.append("No model has a known answer.")
    return " ".join(sentences)


def describe_cautions(analysis: Analysis) -> list[str]:
    cautions = _left_out(analysis)
    if len(analysis.labels) > 1 and analysis.cases:
        cautions += [*_unequal_limits(analysis), *_unsolved(analysis), *_unequal_goals(analysis)]
    return cautions


def _were(count: int) -> str:
    return f"{count:,} {'was' if count == 1 else 'were'}"


def _left_out(analysis: Analysis) -> list[str]:
    plan, seeds, cautions = analysis.plan, len(analysis.plan.config.seeds), []
    if len(analysis.answers) < len(plan.runs):
        cautions.append(
            f"Only {len(analysis.answers):,} of {len(plan.runs):,} runs have finished. "
            "A model and seed is left out of the comparison until every setting has finished it."
        )
    for reason, words in _LEFT_OUT.items():
        if lost := analysis.left_out.get(reason):
            names = [name if count == seeds else f"{name} ({count} of {seeds} seeds)" for name, count in lost.items()]
            runs = counted(lost.total() * len(plan.settings), "run")
            cautions.append(f"The comparison leaves out {runs} because {words}: {listed(names)}.")
    return cautions


def _unequal_limits(analysis: Analysis) -> list[str]:
    limits, horizon = [setting.time_limit for setting in analysis.plan.settings], analysis.horizon
    if horizon == max(limits):
        return []
    caution = (
        f"The time limits differ, from {min(limits):g} s to {max(limits):g} s. So that giving up early does not look "
        f"fast, the comparison cuts off every time at {horizon:g} s."
    )
    if late := int((analysis.solved & ~analysis.in_time).sum()):
        caution += f" That shortens {counted(late, 'solved run')}; the count of solved runs is not affected."
    return [caution]


def _unsolved(analysis: Analysis) -> list[str]:
    if not analysis.in_time.any():
        return []  # the verdict says so
    cautions, horizon = [], f"{analysis.horizon:g} s"
    if idle := [label for label, own in zip(analysis.labels, analysis.in_time.T, strict=True) if not own.any()]:
        cautions.append(
            f"Nothing was solved within {horizon} by {listed(idle)}. "
            "A ratio with such a setting would only measure the time limit, so none is given."
        )
    if hopeless := int((~analysis.in_time.any(axis=1)).sum()):
        cautions.append(
            f"No setting solved {hopeless:,} of the {len(analysis.cases):,} pairs of a model and a seed within "
            f"{horizon}. There all settings count as equally slow, which pulls the ratios towards 1."
        )
    if failed := sum(analysis.answers[run.id].status in FAILED for runs in analysis.cases for run in runs):
        cautions.append(f"The means include {counted(failed, 'failed run')}, each counted as {horizon}.")
    return cautions


def _unequal_goals(analysis: Analysis) -> list[str]:
    base, settings = defaults(), analysis.plan.settings
    keys = [key for key in _GOALS if len({setting.options.get(key, base[key]) for setting in settings}) > 1]
    return [f"The settings differ in {listed(keys)}, so they do not all solve the same problem."] if keys else []
