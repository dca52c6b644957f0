"""The report's plots: performance profiles, speed-up against workers, and bounds over time."""

import statistics
from collections.abc import Mapping, Sequence

import numpy as np

from cluster.experiments.analysis import Analysis
from cluster.experiments.charts import Axis, Chart, linear_axis, log_axis
from cluster.experiments.inference import Estimate
from cluster.experiments.messages import Answer, Point
from cluster.experiments.plan import Run
from cluster.experiments.statistics import performance_profile
from cluster.experiments.wording import figure, ratio_figure, ratio_interval

EARLIEST = 1e-4  # seconds; a logarithmic axis cannot start at zero
SMALL_SIZE = (370, 230)
WHISKER_REACH = 4.0  # an interval widens an axis by at most this factor, or it would squeeze the estimates together


def profile_plot(analysis: Analysis) -> Chart | None:
    """With one setting there is nothing to compare, so its profile is over seconds instead of factors."""
    if not analysis.in_time.any():
        return None
    settings, seconds = analysis.plan.settings, np.where(analysis.in_time, analysis.seconds, np.inf)
    if len(settings) == 1:
        times = np.sort(np.maximum(seconds[analysis.in_time], EARLIEST)).tolist()
        profiles = [[(time, (rank + 1) / len(seconds)) for rank, time in enumerate(times)]]
        x = log_axis(times[0] / 2, times[-1] * 2, "seconds")
    else:
        profiles = [performance_profile(seconds, column) for column in range(len(settings))]
        largest = max(factor for profile in profiles for factor, _ in profile)
        x = log_axis(1.0, max(2.0, largest**1.08), "within this factor of the fastest setting")
    shares = Axis(-0.03, 1.03, [(quarter / 4, f"{25 * quarter}%") for quarter in range(5)], "runs solved")
    chart = Chart("Performance profile", x, shares)
    for column, profile in enumerate(profiles):
        start = [] if profile and profile[0][0] == x.low else [(x.low, 0.0)]
        corners = [*start, *profile, (x.high, profile[-1][1] if profile else 0.0)]
        # Equal profiles would hide each other.
        lift = 0.018 * ((len(profiles) - 1) / 2 - column) / len(profiles)
        chart.steps([(at, share + lift) for at, share in corners], column, settings[column].label())
    return chart


def speed_up_plot(speed_ups: Mapping[str, Sequence[tuple[int, Estimate]]], colours: Mapping[str, int]) -> Chart | None:
    if not speed_ups:
        return None
    counts = sorted({workers for gains in speed_ups.values() for workers, _ in gains})
    ideal, margin = counts[-1] / counts[0], (counts[-1] / counts[0]) ** 0.08
    low, high = ratio_range([gain for gains in speed_ups.values() for _, gain in gains])
    x = Axis(counts[0] / margin, counts[-1] * margin, [(count, str(count)) for count in counts], "workers", True)
    chart = Chart("Speed-up against workers", x, log_axis(low / 1.1, max(ideal, high) * 1.1, "speed-up"))
    chart.line([(counts[0], 1.0), (counts[-1], ideal)], None, "ideal", "guide")
    for rank, (label, gains) in enumerate(speed_ups.items()):
        series = colours[label]
        aside = margin ** (0.7 * (rank - (len(speed_ups) - 1) / 2) / len(speed_ups))  # keeps the whiskers apart
        chart.line([(workers * aside, gain.value) for workers, gain in gains], series, label)
        for workers, gain in gains:
            tip = f"{label}, {workers} workers: {ratio_figure(gain.value)} ({ratio_interval(gain)})"
            if gain.low is not None and gain.high is not None:
                chart.line([(workers * aside, gain.low), (workers * aside, gain.high)], series, tip, "whisker")
            chart.dot((workers * aside, gain.value), series, tip)
    return chart


def ratio_range(ratios: Sequence[Estimate]) -> tuple[float, float]:
    """What an axis must show: 1, every ratio, and the intervals as far as they are near."""
    values = [1.0, *(ratio.value for ratio in ratios)]
    ends = [1.0, *(end for ratio in ratios for end in ratio if end is not None)]
    return max(min(ends), min(values) / WHISKER_REACH), min(max(ends), max(values) * WHISKER_REACH)


def bounds_plot(runs: Mapping[int, Run], answers: Mapping[str, Answer], large: bool) -> Chart | None:
    """The runs of one model and seed, by the number of their setting. None if no run has a course to show."""
    traces = {
        series: [point for point in answers[run.id].trace if point.objective is not None or point.bound is not None]
        for series, run in runs.items()
    }
    traces = {series: trace for series, trace in traces.items() if trace}
    if all(len(trace) < 2 for trace in traces.values()):
        return None
    instance = next(iter(runs.values())).instance
    times = [max(point.seconds, EARLIEST) for trace in traces.values() for point in trace]
    x = log_axis(min(times) / 1.3, max(times) * 1.3, "seconds", most_ticks=5)
    chart = Chart(instance.name, x, _value_axis(list(traces.values())), *(() if large else SMALL_SIZE))
    if isinstance(instance.known, float):
        known = f"known optimum {instance.known:.10g}"
        chart.line([(x.low, instance.known), (x.high, instance.known)], None, known, "guide")
    for series, trace in traces.items():
        label, last = runs[series].setting.label(), trace[-1]
        solutions = [(max(at, EARLIEST), value) for at, value, _, _ in trace if value is not None]
        bounds = [(max(at, EARLIEST), value) for at, _, value, _ in trace if value is not None]
        chart.steps(bounds, series, f"{label}: bound", "bound")
        chart.steps(solutions, series, f"{label}: best solution", "solution")
        status = answers[runs[series].id].status
        chart.dot((solutions or bounds)[-1], series, f"{label}: {status} after {figure(last.seconds)} s")
    return chart


def _value_axis(traces: list[list[Point]]) -> Axis:
    """Shows all final values and most others. A first solution or bound is often so far off as to flatten the rest."""
    finals = [value for trace in traces for value in trace[-1][1:3] if value is not None]
    values = {value for trace in traces for point in trace for value in point[1:3] if value is not None}
    low, high = min(finals), max(finals)
    distances = [max(low - value, value - high) for value in values if not low <= value <= high]
    reach = 5 * max(statistics.median_low(distances or [0.0]), high - low)
    near = [value for value in values if low - reach <= value <= high + reach]
    margin = 0.08 * (max(near) - min(near))
    return linear_axis(min(near) - margin, max(near) + margin)
