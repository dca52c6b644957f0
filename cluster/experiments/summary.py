"""An experiment in the terminal: the list of a dry run, and the summary at the end."""

import textwrap
from collections.abc import Collection

from cluster.display.terminal import printable, table
from cluster.experiments.analysis import Analysis, Score
from cluster.experiments.findings import describe_cautions, describe_checks
from cluster.experiments.inference import CONFIDENCE
from cluster.experiments.meter import duration, wall_seconds
from cluster.experiments.plan import Plan, Run
from cluster.experiments.verdict import describe_verdict
from cluster.experiments.wording import counted, figure, interval, ratio_figure, ratio_interval

SHOWN_RUNS = 10
LINE_WIDTH = 100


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
    plan = analysis.plan
    parts = [f"{printable(plan.title)}\n{describe_size(plan)}"]
    if analysis.scores:
        parts += _tables(analysis)
    paragraphs = [*describe_cautions(analysis), " ".join(describe_verdict(analysis)), describe_checks(analysis)]
    parts += [_wrapped(text) for text in paragraphs if text]
    if analysis.failed:
        answers = [(run, analysis.answers[run.id]) for run in analysis.failed]
        texts = [f"{run.label}: {answer.status}: {answer.message}" for run, answer in answers]
        parts.append(_listed(f"{counted(len(texts), 'run')} failed (--retry-failed repeats them):", texts))
    if analysis.flagged:
        texts = [f"{run.label}: {analysis.contradictions[run.id].text}" for run in analysis.flagged]
        parts.append(_listed(f"CONTRADICTIONS in {counted(len(texts), 'run')}:", texts))
    return "\n\n".join(parts)


def ratio_cells(analysis: Analysis, score: Score) -> tuple[str, str, str]:
    """The ratio to the baseline, its interval, and whether the difference is beyond chance."""
    if score.setting is analysis.plan.baseline:
        return "1.00" if score.ratio else "-", "baseline", "-"
    if score.ratio is None:
        return "-", "-", "-"
    return ratio_figure(score.ratio.value), ratio_interval(score.ratio), "yes" if score.beyond_chance else "no"


def _tables(analysis: Analysis) -> list[str]:
    level, compared = f"{CONFIDENCE:.0%}", len(analysis.scores) > 1
    header = ["setting", "solved", "seconds", f"seconds, {level}"]
    header += ["ratio", f"ratio, {level}", "beyond chance"] if compared else []
    rows = [
        (
            score.setting.label(),
            f"{score.solved}/{len(analysis.cases)}",
            figure(score.seconds.value),
            interval(score.seconds),
            *(ratio_cells(analysis, score) if compared else ()),
            figure(score.nodes),
        )
        for score in analysis.scores
    ]
    note = (
        f"Seconds are geometric means with a shift of {analysis.plan.config.shift:g} s, in which an unsolved run "
        f"counts as {analysis.horizon:g} s. Nodes are over what every setting solved."
    )
    if compared:
        note += f" A ratio below 1 is faster than the baseline. The columns marked {level} are confidence intervals."
    parts = [table([*header, "nodes"], rows), _wrapped(note)]
    if speed_ups := analysis.speed_ups():
        lines = [
            (label, str(workers), ratio_figure(gain.value), ratio_interval(gain))
            for label, gains in speed_ups.items()
            for workers, gain in gains[1:]
        ]
        parts.append(table(("setting", "workers", "speed-up", f"speed-up, {level}"), lines))
    return parts


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), LINE_WIDTH, break_long_words=False, break_on_hyphens=False)


def _listed(heading: str, texts: list[str]) -> str:
    rest = [f"and {len(texts) - SHOWN_RUNS:,} more, which the report lists"] if len(texts) > SHOWN_RUNS else []
    return "\n  ".join([heading, *map(printable, texts[:SHOWN_RUNS]), *rest])
