"""`report.html`: one file that loads nothing from outside."""

import base64
import hashlib
from collections import defaultdict
from importlib import resources
from typing import Any

import jinja2

from cluster.display.report import percent
from cluster.display.terminal import number
from cluster.experiments.analysis import NODE_SHIFT, Analysis
from cluster.experiments.charts import Axis, Chart, log_axis
from cluster.experiments.plan import Run, text_of
from cluster.experiments.plots import bounds_plot, profile_plot, speed_up_plot
from cluster.experiments.results import in_order, row_of
from cluster.experiments.statistics import CONFIDENCE, RESAMPLES
from cluster.experiments.summary import counted, describe_size, figure, interval

PLOTTED_SEEDS = 5
FEW_MODELS = 10  # below this, a bootstrap interval is markedly too narrow


def render_report(analysis: Analysis, manifest: dict[str, Any]) -> str:
    plan, answers = analysis.plan, analysis.answers
    assets = resources.files("cluster.experiments") / "assets"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (assets / name).read_text("utf-8")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {
        "figure": figure,
        "interval": interval,
        "number": number,
        "percent": percent,
        "counted": counted,
        "text": text_of,
    }
    script = (assets / "report.js").read_text("utf-8")
    speed_ups = analysis.speed_ups()
    groups = [setting.label(without="workers") for setting in plan.settings]
    colours = {label: groups.index(label) for label in speed_ups}  # a group looks like its first setting
    return environment.get_template("report.html").render(
        analysis=analysis,
        plan=plan,
        manifest=manifest,
        size=describe_size(plan),
        cautions=_cautions(analysis, manifest),
        ratio_axis=_ratio_axis(analysis),
        profile=profile_plot(analysis),
        speed_up=speed_up_plot(speed_ups, colours),
        series=dict(enumerate(analysis.labels)),
        speed_up_series={number: label for label, number in colours.items()},
        bounds=_bounds_plots(analysis),
        rows=[(run, row_of(plan, run, answers[run.id])) for run in in_order(plan, answers)],
        versions=sorted({answer.solver_version for answer in answers.values()} - {""}),
        hosts=sorted({answer.host for answer in answers.values()} - {""}),
        model_count=len(set(analysis.models)),
        few_models=FEW_MODELS,
        level=f"{CONFIDENCE:.0%}",
        resamples=RESAMPLES,
        node_shift=NODE_SHIFT,
        style=(assets / "report.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _cautions(analysis: Analysis, manifest: dict[str, Any]) -> list[str]:
    starts, total = manifest["starts"], len(analysis.plan.runs)
    cautions = list(dict.fromkeys(f"{start['warning'].capitalize()}." for start in starts if "warning" in start))
    if any(start["place"] == "local" and start["load"] > start["hardware"]["cores"] for start in starts):
        cautions.append("The machine was already fully loaded when the experiment started, so times may be too long.")
    if len(analysis.answers) < total:
        cautions.append(
            f"Only {len(analysis.answers):,} of {total:,} runs have finished. "
            "Settings are compared on the models and seeds that all of them have finished."
        )
    if len({(start["place"], start["hardware"]["processor"], start["hardware"]["cores"]) for start in starts}) > 1:
        cautions.append("The experiment went on in another place or on other hardware, so times may not compare.")
    return cautions


def _ratio_axis(analysis: Analysis) -> Axis:
    ends = [end for score in analysis.scores for end in score.ratio if end is not None]
    return log_axis(min([0.8, *ends]) / 1.05, max([1.25, *ends]) * 1.05)


def _bounds_plots(analysis: Analysis) -> dict[int, list[Chart]]:
    """By seed."""
    plan = analysis.plan
    series = {setting: number for number, setting in enumerate(plan.settings)}
    cases: defaultdict[tuple[int, str], dict[int, Run]] = defaultdict(dict)
    for run in plan.runs:
        if run.id in analysis.answers and run.seed in plan.config.seeds[:PLOTTED_SEEDS]:
            cases[run.seed, run.instance.name][series[run.setting]] = run
    plots = defaultdict(list)
    for (seed, _), runs in cases.items():
        if chart := bounds_plot(runs, analysis.answers, large=len(plan.instances) <= 2):
            plots[seed].append(chart)
    return dict(plots)
