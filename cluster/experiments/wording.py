"""Numbers and lists as the terminal and the report write them."""

import math
from collections.abc import Callable, Sequence

from cluster.experiments.inference import Estimate

MOST_DECIMALS = 9
MOST_NAMES = 8


def figure(value: float | None) -> str:
    """Three significant digits, with no exponent."""
    if value is None:
        return "-"
    if math.isinf(value):
        return "infinity"
    decimals = 2 - math.floor(math.log10(abs(float(f"{value:.3g}")))) if abs(value) >= 1e-6 else 0
    return f"{value:,.{max(decimals, 0)}f}"


def ratio_figure(value: float) -> str:
    """With as many more digits as it takes to show on which side of 1 the value lies."""
    if figure(value) != "1.00":
        return figure(value)
    texts = (f"{value:.{decimals}f}" for decimals in range(3, MOST_DECIMALS + 1))
    return next((text for text in texts if float(text) != 1), "1.00")


def interval(estimate: Estimate, written: Callable[[float], str] = figure) -> str:
    if estimate.low is None or estimate.high is None:
        return "-"
    return f"{written(estimate.low)} to {written(estimate.high)}"


def ratio_interval(estimate: Estimate) -> str:
    return interval(estimate, ratio_figure)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """As in `a, b and c`. The end of a long list is only counted."""
    if len(names) > MOST_NAMES:
        names = [*names[: MOST_NAMES - 1], f"{len(names) - MOST_NAMES + 1:,} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
