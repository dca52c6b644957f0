"""Progress on standard error: a bar on a terminal, and a line for each run elsewhere."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, ProgressColumn, Task, TimeElapsedColumn
from rich.text import Text

from cluster.display.terminal import printable
from cluster.experiments.messages import FAILED, Answer
from cluster.experiments.plan import Plan, Run


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def wall_seconds(runs: Iterable[Run], cores: int) -> float:
    """The time for the runs if each lasts to its limit and the cores are always full."""
    shares = [(run.setting.time_limit, min(run.setting.cores, cores) / cores) for run in runs]
    return max([sum(limit * share for limit, share in shares), *(limit for limit, _ in shares)])


class Forecast:
    """The time left. A model's runs so far stand for its others, and all runs so far for a model not yet tried."""

    def __init__(self, pending: Iterable[Run], cores: int) -> None:
        self._cores = cores
        self._widths: defaultdict[str, int] = defaultdict(int)  # the cores of a model's pending runs
        self._seen: defaultdict[str | None, list[float]] = defaultdict(lambda: [0.0, 0])
        for run in pending:
            self._widths[run.instance.name] += min(run.setting.cores, cores)

    def learn(self, run: Run, seconds: float) -> None:
        for key in (run.instance.name, None):
            self._seen[key][0] += seconds
            self._seen[key][1] += 1

    def strike(self, run: Run) -> None:
        self._widths[run.instance.name] -= min(run.setting.cores, self._cores)

    def seconds_left(self) -> float | None:
        if not self._seen:
            return None
        samples = ((width, self._seen.get(model) or self._seen[None]) for model, width in self._widths.items())
        return sum(width * total / count for width, (total, count) in samples) / self._cores


class _TimeLeft(ProgressColumn):
    def render(self, task: Task) -> Text:
        end = task.fields["end"]
        return Text("" if end is None else f"about {duration(max(0.0, end - time.monotonic()))} left")


class Meter:
    def __init__(self, plan: Plan, answers: Mapping[str, Answer], cores: int, quiet: bool) -> None:
        self._forecast = Forecast((run for run in plan.runs if run.id not in answers), cores)
        for run in plan.runs:
            if run.id in answers:
                self._forecast.learn(run, answers[run.id].seconds)
        self._done, self._total, self._quiet = len(answers), len(plan.runs), quiet
        console = Console(stderr=True)
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), _TimeLeft()
        self._bar = Progress(*columns, console=console, transient=True, refresh_per_second=2)
        self._live = not quiet and sys.stderr.isatty() and console.is_interactive
        self._task = self._bar.add_task("", total=self._total, completed=self._done, end=None)

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._bar.stop()

    def advance(self, run: Run, answer: Answer, wall: float) -> None:
        self._forecast.learn(run, wall)
        self._forecast.strike(run)
        self._done += 1
        left = self._forecast.seconds_left() or 0.0
        self._bar.update(self._task, completed=self._done, end=time.monotonic() + left)
        line = printable(f"{run.label}: {answer.status} in {answer.seconds:.3f} s")
        if self._live and answer.status in FAILED:
            self._bar.console.print(Text(line))
        elif not self._live and not self._quiet:
            print(f"[{self._done}/{self._total}, about {duration(left)} left] {line}", file=sys.stderr, flush=True)
