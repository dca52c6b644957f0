"""The totals of a solve, and its progress reports."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bnb.core.result import Progress, finite, relative_gap
from bnb.core.statistics import Statistics
from bnb.errors import Stop
from bnb.runtime.limits import Limits
from bnb.runtime.staffing import Staffing
from bnb.stores.incumbent import Incumbent
from lpcore.watch import Watch

REPORT_SECONDS = 1.0


@dataclass
class Totals:
    statistics: Statistics = field(default_factory=Statistics)
    nodes: int = 0
    iterations: int = 0


class Standing(NamedTuple):
    """Of the present phase. The bound is minimised."""

    open_nodes: int = 0
    bound: float = -math.inf


class Reporter:
    def __init__(
        self, progress: Callable[[Progress], object] | None, totals: Totals, limits: Limits, staffing: Staffing
    ) -> None:
        self._progress, self._totals, self._limits, self._staffing = progress, totals, limits, staffing
        self._incumbent: Incumbent | None = None
        self._lp: tuple[Watch, float] | None = None
        self._standing: Callable[[], Standing] = Standing
        self._next_report = limits.started + REPORT_SECONDS
        limits.listeners.append(self._tick)

    @property
    def standing(self) -> Standing:
        return self._standing()

    def show(self, incumbent: Incumbent | None) -> None:
        """With none, nothing is reported."""
        self._incumbent = incumbent

    def show_lp(self, watch: Watch, maximize: bool) -> None:
        self._lp = watch, -1.0 if maximize else 1.0

    def follow(self, standing: Callable[[], Standing]) -> None:
        self._standing = standing

    def settle(self, standing: Standing) -> None:
        self._standing = lambda: standing

    @contextmanager
    def muted(self) -> Iterator[None]:
        """For the solve of a part or a variant of the problem, whose bounds mean nothing to the user."""
        shown, self._incumbent = self._incumbent, None
        try:
            yield
        finally:
            self._incumbent, self._standing = shown, Standing

    def report_solution(self) -> None:
        self.report(improved=True)
        self._limits.count_solution()

    def report(self, improved: bool = False) -> None:
        if self._progress is None or (incumbent := self._incumbent) is None:
            return
        self._next_report = time.monotonic() + REPORT_SECONDS
        open_nodes, bound = self._standing()
        sign = -1.0 if incumbent.model.maximize else 1.0
        objective, best = finite(sign * incumbent.value), finite(sign * min(bound, incumbent.value))
        x = None if incumbent.x is None else incumbent.x[: incumbent.model.num_cols]
        if x is not None:
            x.flags.writeable = False
        moment = Progress(
            seconds=self._limits.seconds,
            nodes=self._totals.nodes,
            open_nodes=open_nodes,
            objective=objective,
            bound=best,
            gap=relative_gap(objective, best),
            workers=self._staffing.workers,
            improved=improved,
            x=x,
        )
        self._tell(moment)

    def _report_lp(self, watch: Watch, sign: float) -> None:
        self._next_report = time.monotonic() + REPORT_SECONDS
        if watch.iterations:
            unknown: dict[str, Any] = {"nodes": 0, "open_nodes": 0, "objective": None, "gap": None, "improved": False}
            seconds, bound = self._limits.seconds, finite(sign * watch.bound)
            self._tell(Progress(seconds=seconds, bound=bound, workers=1, iterations=watch.iterations, **unknown))

    def _tell(self, moment: Progress) -> None:
        try:
            if self._progress is not None:
                self._progress(moment)
        except Stop:
            self._limits.halt("interrupted")

    def _tick(self) -> None:
        if time.monotonic() >= self._next_report:
            if self._lp is None:
                self.report()
            else:
                self._report_lp(*self._lp)
