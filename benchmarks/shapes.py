"""How each step of a solve grows on models of awkward shapes, and how long a solve goes without asking its clock.

    python -m benchmarks.shapes [SHAPE ...] [--size NONZEROS] [--steps NAMES] [--each]

Each shape is built at the usual size and at ten times that. The steps are run one by one at both sizes, and then the
larger model is given to `bnb.solve` for a few seconds. All times are CPU seconds, so other programs disturb them
little. Those of the steps leave out the kernel's, since the price of a fresh page varies widely on a virtual machine.

A step's growth is its time at the larger size divided by that at the usual one. A time under 0.03 s at the usual size
is mostly noise and cache effects, and counts as 0.03 s: so a step that takes under 0.45 s at the larger size always
passes. A step that runs into the cap of 10 s at the larger size fails. A shape that misses a bar is measured once more,
and each figure is then the better of the two. The exit status is 1 if a step grows more than 15 times, or if more than
a second passes between two clock checks.
"""

import argparse
import gc
import logging
import math
import resource
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

import bnb
from bnb.core.node import Node
from bnb.core.plugin import When
from bnb.core.problem import Instance, Problem
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.core.vectors import packed
from bnb.plugins.neighbourhoods.base import AtNode
from bnb.plugins.presolve.components import components
from bnb.plugins.symmetry import break_symmetry
from bnb.plugins.toolkit import Toolkit
from bnb.solving.sets import linearise
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Task, Workshop
from bnb.subsolvers.helper import LEAST_TASK
from bnb.subsolvers.learning.worker import LearningTask
from bnb.subsolvers.local_search.worker import LocalTask
from bnb.subsolvers.neighbourhoods.worker import NodeTask, SolutionTask
from bnb.subsolvers.preparation import Preparation
from bnb.subsolvers.root.first_lp import LpPlan, solve_first_lp
from bnb.subsolvers.root.stage import RootStage
from bnb.subsolvers.rough import RoughTask
from bnb.subsolvers.tree.worker import TreeTask
from lpcore.clock import Clock
from lpcore.simplex.solver import Ending
from tests.support.awkward_shapes import SHAPES, shaped

MOST_GROWTH, MOST_DEAF_SECONDS = 15.0, 1.0
SHORTEST_SECONDS, STEP_SECONDS, SOLVE_SECONDS = 0.03, 10.0, 4.0
USUAL_SIZE = 80_000
# The larger LP of these needs both many more pivots and dearer ones. Their steps are compared up to the first LP.
HARD_LPS = ("dense_graph", "long_set")
FREE_COLUMNS = 500  # of a neighbourhood


@dataclass
class Figures:
    """The seconds of each step, and the longest time between clock checks with the place where it ended."""

    steps: dict[str, float] = field(default_factory=dict)
    deaf: tuple[float, str] = 0.0, ""


class Listener(threading.Event):
    """A request to stop, which comes after so many seconds and notes how often the solve asks for it."""

    def __init__(self, figures: Figures, seconds: float, name: str = "") -> None:
        super().__init__()
        self.figures, self.name, self.last = figures, name, time.process_time()
        self.end = self.last + seconds

    def is_set(self) -> bool:
        now = time.process_time()
        if now - self.last > self.figures.deaf[0]:
            self.figures.deaf = now - self.last, self.name or f"the solve, up to {_place()}"
        self.last = now
        return now > self.end


def user_time() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_utime


def _place() -> str:
    frame = sys._getframe(2)
    while frame.f_back and frame.f_code.co_name in ("_poll", "stopped"):
        frame = frame.f_back
    return f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"


class Steps:
    """Runs the steps of a solve one after another, each with the least budget that a solve would give it.

    Those on which no later one depends run only if their names begin as one of the `wanted`.
    """

    def __init__(self, wanted: tuple[str, ...] = ("",)) -> None:
        self.wanted = wanted
        self.figures, self.toolkit = Figures(), Toolkit(bnb.Options(workers=1))
        self.listener, self.clock = Listener(Figures(), math.inf), Clock(None, self._poll)

    def _poll(self) -> None:
        self.clock.interrupted = self.listener.is_set()

    @contextmanager
    def step(self, name: str, parts: Statistics | None = None) -> Iterator[None]:
        """The `parts` that the solver itself times become steps of their own, and this step is what is left."""
        self.listener, self.clock.interrupted = Listener(self.figures, STEP_SECONDS, name), False
        started = user_time()
        with mock.patch("time.perf_counter", user_time):
            yield
        self.clock.check()
        capped, self.clock.interrupted, self.listener = self.listener.is_set(), False, Listener(Figures(), math.inf)
        seconds = {key: tally.seconds for key, tally in (parts or Statistics()).take().tallies.items() if tally.calls}
        seconds[name] = math.inf if capped else user_time() - started - sum(seconds.values())
        for key, value in seconds.items():
            self.figures.steps[key] = self.figures.steps.get(key, 0.0) + value

    def run(self, model: bnb.Model, searches: bool = True) -> Figures:
        if (instance := self._prepare(model)) is not None and searches and (stage := self._root(instance)) is not None:
            self._search(instance, stage)
        return self.figures

    def _prepare(self, model: bnb.Model) -> Instance | None:
        with self.step("model.reformulation"):
            problem: Problem = linearise(to_problem(model.checked()), math.inf, True).problem
        preparation = Preparation(problem, self.toolkit, self.clock, parts := Statistics())
        with self.step("presolve.setup", parts):
            decided = preparation.presolve()
        if decided or preparation.is_empty:
            return None
        with self.step("search.components"):
            components(preparation.problem)
        with self.step("symmetry.setup", parts):  # not applied, or the smaller model alone might vanish
            break_symmetry(preparation.problem, self.clock, parts)
        return preparation.instance()

    def _root(self, instance: Instance) -> RootStage | None:
        with self.step("root.setup"):
            stage = RootStage(instance, self.toolkit, self.clock)
        with self.step("lp.root"):
            solve_first_lp(stage.context, LpPlan(self.toolkit.options.lp_method), Statistics(), stage._begin_with)
        if stage.simplex.status != Ending.OPTIMAL:
            return None
        for heuristic, record in stage.heuristics.records.items():
            if not (name := f"heuristics.{heuristic.spec.name}").startswith(self.wanted):
                continue
            stage.node.return_to_root()
            stage.context.when = next(iter(heuristic.spec.timing), When.AFTER_LP)
            if stage.node.solve() == Ending.OPTIMAL and stage.node.read_point() and heuristic.applies():
                with self.step(name):
                    heuristic.run(record.least_work)
        if "cuts.".startswith(self.wanted):
            self._cut(instance, stage)
        return stage

    def _cut(self, instance: Instance, stage: RootStage) -> None:
        cutter = RootStage(instance, self.toolkit, self.clock)  # no incumbent can cut its LP off
        cutter.simplex.set_basis(stage.simplex.basis())
        cutter.node.solve()
        with self.step("cuts.setup"):
            cuts = cutter._cut_loop()
        cuts.statistics.take()
        with self.step("cuts.round", cuts.statistics):
            cuts.round(*cutter.context.bounds())

    def _search(self, instance: Instance, stage: RootStage) -> None:
        """A task of each kind. Each has a new worker, so that its time includes the set-up."""
        stage.node.return_to_root()
        stage.node.solve()
        work, best = LEAST_TASK.for_size(stage.context.size), stage.solutions.best
        point, top = packed(stage.node.point()), Node(-math.inf, -math.inf, b"", stage.node.stored_basis())
        share = min(0.3, FREE_COLUMNS / max(np.count_nonzero(instance.problem.integer), 1))
        tasks: dict[str, Task] = {
            "helpers.rough_point": RoughTask(work_budget=work),
            "helpers.walk": LocalTask(work_budget=work),
            "helpers.chains": LocalTask(work_budget=work, chains=True),
            "helpers.learning": LearningTask(work_budget=work, guide="point", point=point),
            "search.tree": TreeTask(work_budget=work, node=top, node_budget=10),
        }
        for kind, _ in self.toolkit.neighbourhoods():
            name, task = kind.spec.name, None
            if issubclass(kind, AtNode):
                task = NodeTask(work_budget=work, name=name, node=top, freedom=1.0)
            elif not (kind.needs_near_miss or (kind.needs_continuous and instance.problem.integer.all())):
                task = SolutionTask(work_budget=work, name=name, freedom=share, learns=False, draw=0, point=point)
                task.others = [packed(np.round(stage.node.point()))]
            if task is not None and (best is not None or not kind.needs_incumbent):
                tasks[f"neighbourhoods.{name}"] = replace(
                    task, news=Delta(solutions=[packed(best)] if best is not None else [])
                )
        for name, task in tasks.items():
            suits = not (len(instance.problem.sos.kinds) and isinstance(task, LocalTask | LearningTask))
            if suits and name.startswith(self.wanted):
                with self.step(name):
                    Workshop(instance, self.toolkit, self.clock).run(replace(task, id=0))


@dataclass
class Finding:
    usual: Figures
    large: Figures

    def growths(self) -> dict[str, float]:
        usual = self.usual.steps
        return {key: seconds / max(usual.get(key, 0.0), SHORTEST_SECONDS) for key, seconds in self.large.steps.items()}


def measure(name: str, size: int, wanted: tuple[str, ...]) -> Finding:
    gc.collect()
    usual, model = Steps(wanted).run(shaped(name, size), name not in HARD_LPS), shaped(name, 10 * size)
    large = Steps(wanted).run(model, name not in HARD_LPS)
    gc.collect()
    listener = Listener(large, SOLVE_SECONDS)
    bnb.solve(model, workers=1, stop=listener)
    listener.is_set()
    return Finding(usual, large)


def report(name: str, size: int, each: bool, wanted: tuple[str, ...]) -> bool:
    """Print what a shape shows, and return whether it meets both bars."""
    started, findings = time.process_time(), [measure(name, size, wanted)]
    if not max(findings[0].growths().values()) <= MOST_GROWTH or findings[0].large.deaf[0] > MOST_DEAF_SECONDS:
        findings.append(measure(name, size, wanted))
    deaf, place = min(finding.large.deaf for finding in findings)
    lines = {}
    for step in findings[0].large.steps:
        best = min(findings, key=lambda finding: finding.growths().get(step, math.inf))
        lines[step] = best.growths()[step], best.usual.steps.get(step, 0.0), best.large.steps[step]
    worst = max(lines, key=lambda step: lines[step][0])
    print(
        f"{name}: {len(lines)} steps, of which {worst} grows most, {lines[worst][0]:.1f} times; "
        f"{deaf:.2f} s between clock checks in {place}{' MISSES' * (deaf > MOST_DEAF_SECONDS)}; "
        f"measured in {time.process_time() - started:.0f} s"
    )
    missed = [step for step, (growth, _, _) in lines.items() if not growth <= MOST_GROWTH]
    for step in lines if each else missed:
        growth, usual, large = lines[step]
        print(f"  {step:<32} {usual:7.3f} s {large:7.3f} s {growth:6.1f} times{' MISSES' * (step in missed)}")
    sys.stdout.flush()
    return not missed and deaf <= MOST_DEAF_SECONDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=f"{', '.join(SHAPES)}; default: all")
    parser.add_argument("--size", type=int, default=USUAL_SIZE, help="the usual size, in nonzeros")
    parser.add_argument("--each", action="store_true", help="print every step, not only those that miss the bar")
    parser.add_argument("--steps", default="", help="the beginnings of the steps' names, such as cuts.,helpers.walk")
    arguments = parser.parse_args()
    if unknown := set(arguments.shapes) - set(SHAPES):
        parser.error(f"unknown shape: {', '.join(sorted(unknown))}")
    logging.disable()
    wanted = tuple(arguments.steps.split(","))
    with threadpool_limits(1):
        missed = [
            name for name in arguments.shapes or SHAPES if not report(name, arguments.size, arguments.each, wanted)
        ]
    print(f"Beyond the bars: {', '.join(missed)}" if missed else "Every shape meets both bars.")
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
