"""Pictures of an explanation: the tree of a MILP, the plane of two variables, or else the convergence."""

from itertools import combinations
from os import PathLike
from pathlib import Path

import numpy as np

from lpcore.arrays import FloatArray
from lpcore.atomic import replacing
from lpcore.textbook.exact import Number
from lpcore.textbook.explanation import Explanation, Step, show
from lpcore.textbook.forms import GeneralForm, reduced_form
from lpcore.textbook.interior import in_floats
from lpcore.textbook.newton import newton_direction
from lpcore.textbook.starts import centred_start

try:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError(
        "pictures need matplotlib: pip install matplotlib, or install bnb with the extra 'plot'"
    ) from error

FORMATS = (".png", ".svg", ".pdf")
REGION, EDGE, PATH, ANSWER = "#dcebf7", "#5b7c99", "#d1495b", "#edae49"
OUTCOMES = {"branched": "#e8e8e8", "integer": "#bfe3c0", "infeasible": "#f4c2c2", "pruned": "#fbe3b0", "open": "white"}
FALLING = ("gap", "mu", "primal_residual", "dual_residual", "residual", "tau", "kappa", "radius")
MAX_ELLIPSES = 16
MAX_LABELLED_LEAVES = 24


def check_name(path: str | PathLike[str]) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise ValueError(f"{path}: a picture's name ends in one of {', '.join(FORMATS)}")


def draw(explanation: Explanation, path: str | PathLike[str]) -> None:
    check_name(path)
    with replacing(path) as file:
        figure_of(explanation).savefig(file, format=Path(path).suffix[1:].lower(), dpi=100)


def figure_of(explanation: Explanation) -> Figure:
    figure = Figure(figsize=(6.4, 5.2), layout="constrained")
    axes = figure.add_subplot()
    if any(explanation.lp.integer) and any("node" in step.facts for step in explanation.steps):
        figure.set_size_inches(_tree(axes, explanation))
    elif len(explanation.lp.cost) == 2:
        _plane(axes, explanation)
    else:
        _convergence(axes, explanation)
    value = "" if explanation.objective is None else f", objective {_brief(explanation.objective)}"
    axes.set_title(f"{explanation.method}: {explanation.status.replace('_', ' ')}{value}")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _plane(axes: Axes, explanation: Explanation) -> None:
    lp, steps = explanation.lp, [step for step in explanation.steps if step.point is not None]
    points = np.array([step.point for step in steps], dtype=float).reshape(-1, 2)
    halves = _half_planes(lp)
    ellipses = [step for step in steps[:MAX_ELLIPSES] if "shape" in step.state]
    pivoting = any(step.table for step in steps)
    answer = [] if explanation.x is None else [explanation.x.astype(float)]
    seen = [*_corners(halves), *answer, *(points if pivoting else points[:MAX_ELLIPSES] if ellipses else [])]
    low, high = _window(np.array(seen or [*points[:MAX_ELLIPSES], np.zeros(2)]), 0.6 if ellipses else 0.2)
    polygon = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
    for name, normal, side in halves:
        polygon = _clipped(polygon, normal, side)
        _boundary(axes, name, normal, side, low, high)
    if len(polygon) and halves:
        axes.fill(*polygon.T, facecolor=REGION, edgecolor=EDGE, linewidth=1.5, label="feasible")
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    for number, step in enumerate(ellipses):
        ring = step.state["shape"] @ np.array([circle.real, circle.imag])[: step.state["shape"].shape[1]]
        label = None if number else f"first {len(ellipses)} ellipsoids"
        axes.plot(*(points[number][:, None] + ring), color="#00798c", alpha=0.55, linewidth=0.8, label=label)
    if steps and "program" in steps[0].state and len(path := _central_path(lp)):
        axes.plot(*path.T, color="#00798c", linewidth=3, alpha=0.4, label="central path")
    if len(points):
        label = "basic points" if pivoting else "centres" if ellipses else "iterates"
        axes.plot(*points.T, "o" if ellipses else "o-", color=PATH, markersize=5 if pivoting else 3, label=label)
    if pivoting:
        visits: dict[tuple[float, float], list[str]] = {}
        for number, step in enumerate(explanation.steps):
            if step.point is not None:
                visits.setdefault((float(step.point[0]), float(step.point[1])), []).append(str(number))
        for place, numbers in visits.items():
            axes.annotate(",".join(numbers), place, xytext=(7, 7), textcoords="offset points", color=PATH)
    for x in answer:
        axes.plot(*x, "*", color=ANSWER, markeredgecolor="black", markersize=14, label="solution")
        if explanation.ray is not None:
            ray = explanation.ray.astype(float)
            tip = x + ray / np.abs(ray / (high - low)).max() / 8
            axes.annotate("", tuple(tip), tuple(x), arrowprops={"arrowstyle": "-|>", "color": "black", "linewidth": 2})
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set(xlabel=_literal(lp.col_names[0]), ylabel=_literal(lp.col_names[1]))


def _half_planes(lp: GeneralForm) -> list[tuple[str, FloatArray, float]]:
    """Each as `normal @ x <= side`. Bounds have no name."""
    lines = np.vstack((lp.matrix.astype(float), np.eye(2)))
    sides = np.append(lp.row_lower, lp.col_lower), np.append(lp.row_upper, lp.col_upper)
    return [
        (name, sign * line, sign * float(side))
        for name, line, lower, upper in zip((*lp.row_names, "", ""), lines, *sides, strict=True)
        for sign, side in ((-1, lower), (1, upper))
        if np.isfinite(float(side))
    ]


def _corners(halves: list[tuple[str, FloatArray, float]]) -> list[FloatArray]:
    """The polygon's vertices; if it has none, all crossings of its lines."""
    crossings = [
        np.linalg.solve([first[1], second[1]], [first[2], second[2]]).astype(np.float64)
        for first, second in combinations(halves, 2)
        if np.linalg.matrix_rank([first[1], second[1]]) == 2
    ]
    inside = [x for x in crossings if all(a @ x <= b or np.isclose(a @ x, b) for _, a, b in halves)]
    return inside or crossings


def _window(points: FloatArray, margin: float) -> tuple[FloatArray, FloatArray]:
    low, high = points.min(axis=0), points.max(axis=0)
    span = np.where(np.isclose(low, high), 5.0, high - low)
    return low - margin * span, high + margin * span


def _clipped(polygon: FloatArray, normal: FloatArray, side: float) -> FloatArray:
    kept = []
    for here, there in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        first, second = normal @ here - side, normal @ there - side
        if first <= 0:
            kept.append(here)
        if first * second < 0:
            kept.append(here + (there - here) * first / (first - second))
    return np.array(kept).reshape(-1, 2)


def _boundary(axes: Axes, name: str, normal: FloatArray, side: float, low: FloatArray, high: FloatArray) -> None:
    """The line within the window, and its name on the side that it allows."""
    if not normal.any():
        return
    foot, along = normal * side / (normal @ normal), np.array([-normal[1], normal[0]])
    ends = [sorted(((low[k] - foot[k]) / along[k], (high[k] - foot[k]) / along[k])) for k in range(2) if along[k]]
    first, last = max(end[0] for end in ends), min(end[1] for end in ends)
    if first < last:
        axes.plot(*(foot[:, None] + np.outer(along, [first, last])), color=EDGE, linewidth=0.7)
        inward = -normal * (high - low) / np.linalg.norm(normal * (high - low))
        place = foot + along * (0.87 * first + 0.13 * last)
        axes.annotate(
            _literal(name), place, tuple(10 * inward), textcoords="offset points", color=EDGE, ha="center", va="center"
        )


def _central_path(lp: GeneralForm) -> FloatArray:
    """No points if the LP has no path of its own."""
    form = reduced_form(lp)
    start = centred_start(in_floats(form))
    if start is None:
        return np.zeros((0, 2))
    point = start.point
    path = []
    for mu in point.mu * np.geomspace(1, 1e-6, 150):
        for _ in range(2):
            direction = newton_direction(start.lp, point, mu)
            point = point.moved(direction, min(1.0, 0.9 * point.room(direction)))
        path.append(point.x)
    return form.shift.astype(float) + np.array(path) @ form.columns.astype(float).T


def _tree(axes: Axes, explanation: Explanation) -> tuple[float, float]:
    """Returns the size that the figure needs."""
    nodes = {step.facts["node"]: step for step in explanation.steps if "parent" in step.facts}
    outcomes = {step.facts["node"]: step.facts["outcome"] for step in explanation.steps}
    places: dict[int, tuple[float, int]] = {}
    leaves: list[int] = []

    def place(node: int, depth: int) -> float:
        below = [place(child, depth + 1) for child, step in nodes.items() if step.facts["parent"] == node]
        if not below:
            leaves.append(node)
        places[node] = (sum(below) / len(below) if below else len(leaves), -depth)
        return places[node][0]

    place(0, 0)
    labelled, depth = len(leaves) <= MAX_LABELLED_LEAVES, -min(level for _, level in places.values())
    for node, step in nodes.items():
        colour, parent = OUTCOMES[outcomes[node]], step.facts["parent"]
        if parent is not None:
            axes.plot(*zip(places[parent], places[node], strict=True), color=EDGE, linewidth=0.8, zorder=0)
        if labelled:
            box = {"boxstyle": "round", "facecolor": colour, "edgecolor": EDGE}
            axes.text(*places[node], _node_text(step), ha="center", va="center", bbox=box, fontsize=9)
        else:
            axes.plot(*places[node], "o", color=colour, markeredgecolor=EDGE, markersize=6)
    axes.set(xlim=(0.4, len(leaves) + 0.6), ylim=(-depth - 0.5, 0.5))
    axes.set_axis_off()
    used = [
        Patch(facecolor=colour, edgecolor=EDGE, label=key)
        for key, colour in OUTCOMES.items()
        if key in outcomes.values()
    ]
    axes.figure.legend(handles=used, loc="outside lower center", ncols=5, frameon=False)
    return (max(6.4, 1.2 * len(leaves)), max(3.0, 0.85 * depth + 1.8)) if labelled else (14.0, 8.0)


def _node_text(step: Step) -> str:
    value = "infeasible" if step.objective is None else _brief(step.objective)
    return _literal(f"{step.facts['node']}: {step.facts['branch'] or 'root'}\n{value}")


def _convergence(axes: Axes, explanation: Explanation) -> None:
    steps = explanation.steps
    keys = [key for key in FALLING if any(step.facts.get(key) for step in steps)]
    for key in keys:
        values = [step.facts.get(key) or np.nan for step in steps]
        axes.semilogy(values, marker="." if len(steps) < 100 else "", label=key.replace("_", " "))
    if not keys:
        axes.plot([np.nan if step.objective is None else float(step.objective) for step in steps], "o-", color=PATH)
        axes.set_ylabel("objective")
        for number, step in enumerate(steps):
            if step.objective is None:
                axes.axvspan(
                    number - 0.5,
                    number + 0.5,
                    color=REGION,
                    linewidth=0,
                    label=None if number else "no objective value yet",
                )
    axes.set_xlabel("step")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.3)


def _brief(value: Number) -> str:
    return str(value) if len(str(value)) <= 10 else show(float(value), 7)


def _literal(text: str) -> str:
    """Matplotlib would read what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")
