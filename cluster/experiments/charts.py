"""The geometry of the report's charts. The template turns it into SVG, which needs no script to show."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Pair = tuple[float, float]

LETTER_WIDTH = 9  # of a digit in the largest type that the style sheet gives a chart
LONGEST_PLAIN_TICK = 11


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: list[tuple[float, str]]
    title: str = ""
    logarithmic: bool = False

    def share(self, value: float) -> float:
        """How far along the axis the value lies, from 0 to 1."""
        if self.logarithmic:
            return math.log(max(value, self.low / 10) / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def linear_axis(low: float, high: float, title: str = "", most_ticks: int = 5) -> Axis:
    if high - low <= 1e-9 * max(1.0, abs(high)):
        low, high = low - 0.01 * max(1.0, abs(low)), high + 0.01 * max(1.0, abs(high))
    power = 10.0 ** math.floor(math.log10((high - low) / most_ticks))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * most_ticks >= high - low)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [step * k for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    plain = [f"{value + 0.0:,.{decimals}f}" for value in values]
    digits = 2 + math.floor(math.log10(max(abs(low), abs(high)) / step))
    short = [f"{value + 0.0:.{digits}g}" for value in values]
    labels = short if max(map(len, plain)) > max(LONGEST_PLAIN_TICK, *map(len, short)) else plain
    return Axis(low, high, list(zip(values, labels, strict=True)), title)


def log_axis(low: float, high: float, title: str = "", most_ticks: int = 7) -> Axis:
    """Its ticks are the finest round values of which there are not too many."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    choices = [
        [value for decade in decades for lead in leads if low <= (value := float(f"{lead}e{decade}")) <= high]
        for leads in ((1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
    ]
    values = next((values for values in choices if len(values) <= most_ticks), choices[-1])
    values = values[:: math.ceil(len(values) / most_ticks) or 1]
    return Axis(low, high, [(value, f"{value:,g}") for value in values], title, logarithmic=True)


class Mark(NamedTuple):
    """`kind` is a CSS class; `series` picks the colour, and ties the mark to its entry in the legend."""

    kind: str
    series: int | None
    path: str
    tip: str


@dataclass
class Chart:
    title: str
    x: Axis
    y: Axis
    width: int = 560
    height: int = 330
    marks: list[Mark] = field(default_factory=list)
    top: int = 10

    @property
    def left(self) -> int:
        longest = max((len(label) for _, label in self.y.ticks), default=0)
        return 10 + LETTER_WIDTH * longest + (22 if self.y.title else 0)

    @property
    def inner_width(self) -> int:
        return self.width - 16 - self.left

    @property
    def inner_height(self) -> int:
        return self.height - self.top - (44 if self.x.title else 24)

    def across(self, value: float) -> float:
        return round(self.inner_width * self.x.share(value), 1)

    def down(self, value: float) -> float:
        """A value far outside the chart is drawn just outside it, where it is clipped."""
        return round(self.inner_height * (1 - min(max(self.y.share(value), -0.5), 1.5)), 1)

    def line(self, points: Sequence[Pair], series: int | None, tip: str, kind: str = "line") -> None:
        self._add(kind, series, tip, points, lambda x, y: f"L{x},{y}")

    def steps(self, points: Sequence[Pair], series: int, tip: str, kind: str = "line") -> None:
        """Each value holds until the next point."""
        self._add(kind, series, tip, points, lambda x, y: f"H{x}V{y}")

    def dot(self, point: Pair, series: int, tip: str) -> None:
        self._add("dot", series, tip, [point], lambda x, y: "h0")

    def _add(
        self, kind: str, series: int | None, tip: str, points: Sequence[Pair], move: Callable[[float, float], str]
    ) -> None:
        pixels = list(dict.fromkeys((self.across(x), self.down(y)) for x, y in points))
        if pixels:
            path = f"M{pixels[0][0]},{pixels[0][1]}" + "".join(move(*pixel) for pixel in pixels[1:] or pixels)
            self.marks.append(Mark(kind, series, path, tip))
