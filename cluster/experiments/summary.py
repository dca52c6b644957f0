"""An experiment in the terminal: the list of a dry run, and the summary at the end."""

import math
from collections.abc import Collection

from cluster.display.terminal import printable, table
from cluster.experiments.analysis import Analysis
from cluster.experiments.meter import duration, wall_seconds
from cluster.experiments.plan import Plan, Run
from cluster.experiments.statistics import CONFIDENCE, Estimate

SHOWN_RUNS = 10


def figure(value: float | None) -> str:
    """Three significant digits, with no exponent."""
    if value is None:
        return "-"
    decimals = 2 - math.floor(math.log10(abs(value))) if abs(value) >= 1e-6 else 0
    return f"{value:,.{max(decimals, 0)}f}"


def interval(estimate: Estimate) -> str:
    return "-" if estimate.low is None else f"{figure(estimate.low)} to {figure(estimate.high)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_size(plan: Plan) -> str:
    factors = ((len(plan.instances), "model"), (len(plan.config.seeds), "seed"), (len(plan.settings), "setting"))
    return f"{counted(len(plan.runs), 'run')}: {', '.join(counted(*factor) for factor in factors)}"


def describe_dry_run(plan: Plan, done: Collection[str], cores: int) -> str:
    def row(run: Run) -> tuple[str, ...]:
        limit = "done" if run.id in done else f"{run.setting.time_limit:g} s"
        return run.instance.name, run.setting.label(), str(run.seed), str(run.setting.cores), limit

    pending = [run for run in plan.runs if run.id not in done]
    lines = [table(("model", "setting", "seed", "cores", "limit"), map(row, plan.runs)), ""]
    lines.append(describe_size(plan) + (f"; {len(done):,} already done" if done else ""))
    if pending:
        longest = sum(run.setting.time_limit for run in pending)
        lines.append(
            f"If every run lasts to its limit: at most {duration(longest)} one after another, "
            f"and about {duration(wall_seconds(pending, cores))} on {counted(cores, 'core')}."
        )
    return "\n".join(lines)


def describe_analysis(analysis: Analysis) -> str:
    plan, level = analysis.plan, f"{CONFIDENCE:.0%} interval"
    rows = [
        (
            score.setting.label(),
            f"{score.solved}/{len(analysis.cases)}",
            figure(score.seconds.value),
            interval(score.seconds),
            figure(score.ratio.value),
            "baseline" if score.setting is plan.baseline else interval(score.ratio),
            figure(score.nodes),
        )
        for score in analysis.scores
    ]
    parts = [
        f"{printable(plan.title)}\n{describe_size(plan)}",
        table(("setting", "solved", "seconds", level, "ratio", level, "nodes"), rows),
        f"Seconds are geometric means with a shift of {plan.config.shift:g} s; an unsolved run counts at its limit.\n"
        "A ratio below 1 is faster than the baseline. Nodes are over what every setting solved.",
    ]
    if speed_ups := analysis.speed_ups():
        lines = [
            (label, str(workers), figure(gain.value), interval(gain))
            for label, gains in speed_ups.items()
            for workers, gain in gains[1:]
        ]
        parts.append(table(("setting", "workers", "speed-up", level), lines))
    if analysis.failed:
        answers = [(run, analysis.answers[run.id]) for run in analysis.failed]
        texts = [f"{run.label}: {answer.status}: {answer.message}" for run, answer in answers]
        parts.append(_listed(f"{counted(len(texts), 'run')} failed (--retry-failed repeats them):", texts))
    if analysis.flagged:
        texts = [f"{run.label}: {analysis.contradictions[run.id].text}" for run in analysis.flagged]
        parts.append(_listed(f"CONTRADICTIONS in {counted(len(texts), 'run')}:", texts))
    return "\n\n".join(parts)


def _listed(heading: str, texts: list[str]) -> str:
    rest = [f"and {len(texts) - SHOWN_RUNS:,} more, which the report lists"] if len(texts) > SHOWN_RUNS else []
    return "\n  ".join([heading, *map(printable, texts[:SHOWN_RUNS]), *rest])
