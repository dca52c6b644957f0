"""The parts that all phases of one solve share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bnb.core.options import Options
from bnb.core.result import Progress
from bnb.core.statistics import Statistics
from bnb.errors import SolveError
from bnb.plugins.toolkit import Toolkit
from bnb.runtime.limits import Limits
from bnb.runtime.reporter import Reporter, Totals
from bnb.runtime.staffing import Staffing
from lpcore.clock import Clock


@dataclass(frozen=True)
class Run:
    toolkit: Toolkit
    limits: Limits
    totals: Totals
    staffing: Staffing
    reporter: Reporter

    @staticmethod
    def begin(
        toolkit: Toolkit, progress: Callable[[Progress], object] | None = None, stop: threading.Event | None = None
    ) -> "Run":
        totals = Totals()
        staffing = Staffing(toolkit.options, totals.statistics)
        if staffing.backend in ("process", "ray") and (names := toolkit.unimportable()):
            with staffing.or_alone():
                raise SolveError(f"workers cannot import the plug-in {names[0]}; define it in a module of its own")
        limits = Limits(toolkit.options, stop, staffing.local_processes)
        return Run(toolkit, limits, totals, staffing, Reporter(progress, totals, limits, staffing))

    @property
    def options(self) -> Options:
        return self.toolkit.options

    @property
    def clock(self) -> Clock:
        return self.limits.clock

    @property
    def statistics(self) -> Statistics:
        return self.totals.statistics

    def with_options(self, **changes: Any) -> "Run":
        """For a phase that searches in another way. Limits and workers stay as they are."""
        return replace(self, toolkit=self.toolkit.with_options(**changes))
