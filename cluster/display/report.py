"""A solve as a person reads it: the model, the live table and the result."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TextIO

from cluster.display.terminal import number, printable, table

if TYPE_CHECKING:
    from bnb import Model, Progress, Result
    from bnb.core.statistics import Statistics

SHOWN_VALUES = 100
HEADER_EVERY = 30
SOLUTION_SECONDS = 0.1  # better solutions that come faster than this share a line
LONGEST_SILENCE = 30.0


def describe_model(model: Model, fallback_name: str) -> str:
    binary = int((model.integer & (model.col_lower == 0) & (model.col_upper == 1)).sum())
    kinds = {
        "binary": binary,
        "general integer": int(model.integer.sum()) - binary,
        "semi-continuous": int(model.semicontinuous.sum()),
    }
    detail = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
    parts = [
        f"{model.num_rows:,} rows",
        f"{model.num_cols:,} columns" + (f" ({detail})" if detail else ""),
        f"{model.matrix.nnz:,} nonzeros",
        *(
            f"{len(items):,} {kind}"
            for kind, items in (
                ("sets", model.sos),
                ("indicators", model.indicators),
                ("general constraints", model.generals),
            )
            if items
        ),
    ]
    return (
        f"{printable(model.name or fallback_name)}: {'maximise' if model.maximize else 'minimise'}; {', '.join(parts)}"
    )


class LiveTable:
    """Prints a line for each better solution, marked `*`, and others at lengthening intervals."""

    LINE = "{:1} {:>8} {:>12} {:>10} {:>16} {:>16} {:>9} {:>7}"

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.lines = 0
        self.last: Progress | None = None
        self.last_star = -math.inf

    def __call__(self, now: Progress) -> None:
        last = self.last
        improved = now.objective != (last.objective if last else None)
        if improved:
            if now.seconds - self.last_star < SOLUTION_SECONDS and self.lines >= 10:
                return
            self.last_star = now.seconds
        elif last is not None and now.seconds - last.seconds < min(last.seconds / 10, LONGEST_SILENCE):
            return
        counted, count = ("iterations", now.iterations) if now.iterations else ("nodes", now.nodes)
        if self.lines % HEADER_EVERY == 0:
            header = self.LINE.format("", "time", counted, "open", "incumbent", "bound", "gap", "workers")
            print(f"\n{header}", file=self.stream)
        self.last, self.lines = now, self.lines + 1
        counts = f"{now.seconds:.2f}s", f"{count:,}", f"{now.open_nodes:,}"
        values = number(now.objective), number(now.bound), percent(now.gap)
        print(self.LINE.format("*" if improved else "", *counts, *values, now.workers), file=self.stream, flush=True)


def percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return f"{gap:.1%}" if 0.1 <= gap < 100 else f"{100 * gap:.3g}%"


def describe_result(result: Result) -> str:
    lines = [("status", str(result.status))]
    if result.objective is not None:
        lines.append(("objective", number(result.objective, 12)))
    if result.bound is not None:
        lines.append(("bound", number(result.bound, 12)))
    if result.gap is not None:
        lines.append(("gap", percent(result.gap)))
    lines += [("nodes", f"{result.nodes:,}"), ("iterations", f"{result.iterations:,}")]
    lines.append(("time", f"{result.seconds:.3f} s"))
    if result.seconds >= 1 and (shares := result.statistics.core_shares()):
        lines.append(("cores", shares))
    text = "\n".join(f"{name:<11} {value}" for name, value in lines)
    if result.status == "infeasible":
        text += (
            "\n\n`bnb iis MODEL` names rows and bounds that conflict, and"
            "\n`bnb iis MODEL --least-violation` the least change that makes the model feasible."
        )
    if result.status == "optimal" and result.gap != 0:
        text += (
            f"\n\nHere optimal means within the gap: a solution as good as {number(result.bound, 12)} is not ruled out."
            "\nUse --gap 0 to close it."
        )
    return text


def describe_values(result: Result) -> str:
    """The nonzero values of the solution, and of the certificate that shows why there is no optimum."""
    parts = []
    if result.solution is not None:
        parts.append(_nonzeros("feasible point" if result.status == "unbounded" else "solution", result.solution))
    certificate = result.certificate or {}
    if certificate.get("kind") == "ray":
        parts.append(_nonzeros("direction that improves for ever", certificate["columns"]))
    if certificate.get("kind") == "farkas":
        parts.append(_nonzeros("rows that contradict the bounds, with weights", certificate["rows"], "row"))
    return "\n\n".join(parts)


def describe_statistics(statistics: Statistics) -> str:
    rows = [
        (name, f"{tally.seconds:.3f}" if tally.seconds else "-", f"{tally.calls:,}", f"{tally.found:,}")
        for name, tally in sorted(statistics.tallies.items())
    ]
    return "statistics\n" + table(("technique", "seconds", "calls", "found"), rows)


def describe_sensitivity(sensitivity: dict[str, dict[str, dict[str, Any]]], discrete: bool) -> str:
    columns = [
        (name, of["basis"], *_numbers(of["value"], of["reduced_cost"], *of["cost_range"]))
        for name, of in sensitivity["columns"].items()
    ]
    rows = [
        (name, of["basis"], *_numbers(of["activity"], of["slack"], of["dual"], *of["side_range"]))
        for name, of in sensitivity["rows"].items()
    ]
    return "\n\n".join(
        (
            "sensitivity" + (", of the LP with the discrete choices fixed" if discrete else ""),
            table(("column", "basis", "value", "reduced cost", "cost from", "cost to"), columns),
            table(("row", "basis", "activity", "slack", "dual", "side from", "side to"), rows),
        )
    )


def _numbers(*values: float) -> list[str]:
    return [number(value, 8) for value in values]


def _nonzeros(title: str, values: dict[str, float], kind: str = "column") -> str:
    nonzero = [(name, number(value)) for name, value in values.items() if value]
    text = f"{title}: {len(nonzero):,} of {len(values):,} values are nonzero"
    if nonzero:
        text += "\n" + table((kind, "value"), nonzero[:SHOWN_VALUES])
    if len(nonzero) > SHOWN_VALUES:
        text += f"\n  and {len(nonzero) - SHOWN_VALUES:,} more, which --json prints"
    return text
