"""`report.html`: one file that loads nothing from outside."""

import base64
import hashlib
import re
from collections import defaultdict
from importlib import resources
from typing import Any

import jinja2

from cluster.display.report import percent
from cluster.display.terminal import number
from cluster.experiments.analysis import NODE_SHIFT, Analysis
from cluster.experiments.charts import Axis, Chart, log_axis
from cluster.experiments.findings import describe_cautions, describe_checks
from cluster.experiments.inference import CONFIDENCE
from cluster.experiments.plan import Run, Setting, text_of
from cluster.experiments.plots import bounds_plot, profile_plot, ratio_range, speed_up_plot
from cluster.experiments.results import in_order, row_of
from cluster.experiments.summary import describe_size, ratio_cells
from cluster.experiments.verdict import describe_verdict
from cluster.experiments.wording import counted, figure, interval, listed

SETTINGS_ACROSS_PAPER = 6
_NAME_BREAK = re.compile(r"(?<=[_./=])(?=[^\W\d])")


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
        "listed": listed,
        "parts": _NAME_BREAK.split,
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
        verdict=describe_verdict(analysis),
        checks=describe_checks(analysis),
        cautions=[*describe_cautions(analysis), *_machine_cautions(manifest)],
        ratio_cells=[ratio_cells(analysis, score) for score in analysis.scores],
        ratio_axis=_ratio_axis(analysis),
        profile=profile_plot(analysis),
        speed_up=speed_up_plot(speed_ups, colours),
        series=dict(enumerate(analysis.labels)),
        speed_up_series={number: label for label, number in colours.items()},
        bounds=_bounds_plots(analysis),
        rows=[(run, row_of(plan, run, answers[run.id])) for run in in_order(plan, answers)],
        versions=sorted({answer.solver_version for answer in answers.values()} - {""}),
        hosts=sorted({answer.host for answer in answers.values()} - {""}),
        has_optima=any(run.optimum is not None for run in plan.runs),
        model_count=len(set(analysis.models)),
        settings_across_paper=SETTINGS_ACROSS_PAPER,
        options=[_options(setting) for setting in plan.settings],
        level=f"{CONFIDENCE:.0%}",
        node_shift=NODE_SHIFT,
        style=(assets / "report.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _machine_cautions(manifest: dict[str, Any]) -> list[str]:
    starts = manifest["starts"]
    cautions = list(dict.fromkeys(f"{start['warning'].capitalize()}." for start in starts if "warning" in start))
    if any(start["place"] == "local" and start["load"] > start["hardware"]["cores"] for start in starts):
        cautions.append("The machine was already fully loaded when the experiment started, so times may be too long.")
    if len({(start["place"], start["hardware"]["processor"], start["hardware"]["cores"]) for start in starts}) > 1:
        cautions.append("The experiment went on in another place or on other hardware, so times may not compare.")
    return cautions


def _options(setting: Setting) -> list[str]:
    return [f"{key}={text_of(value)}" for key, value in (*setting.options.items(), *setting.parameters.items())]


def _ratio_axis(analysis: Analysis) -> Axis:
    low, high = ratio_range([score.ratio for score in analysis.scores if score.ratio])
    return log_axis(min(0.8, low) / 1.05, max(1.25, high) * 1.05)


def _bounds_plots(analysis: Analysis) -> dict[int, dict[str, Chart | None]]:
    """By seed and model. It is empty if there is no chart at all."""
    plan = analysis.plan
    series = {setting: number for number, setting in enumerate(plan.settings)}
    cases: defaultdict[tuple[int, str], dict[int, Run]] = defaultdict(dict)
    for run in plan.runs:
        if run.id in analysis.answers:
            cases[run.seed, run.instance.name][series[run.setting]] = run
    large = len(plan.instances) <= 2
    plots = {
        seed: {of.name: bounds_plot(cases[seed, of.name], analysis.answers, large) for of in plan.instances}
        for seed in plan.config.seeds
    }
    return plots if any(chart for charts in plots.values() for chart in charts.values()) else {}
