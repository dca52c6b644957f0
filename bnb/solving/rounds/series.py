"""What the rounds of one call share: the limits, the totals and the user's callbacks."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from bnb.core.options import Options
from bnb.core.result import Progress, Result, SolveAborted, relative_gap
from bnb.core.statistics import Statistics
from bnb.errors import InputError, Stop
from bnb.model import Model
from bnb.modelling import Comparison, Expression, ExpressionBlock
from bnb.modelling.editing import comparisons
from bnb.modelling.lookup import Solution, as_array
from bnb.solving.starts import Memory, Start
from bnb.stores.lazy import LazySource
from lpcore.arrays import FloatArray
from lpcore.certificates import allowance


class SolveOnce(Protocol):
    def __call__(
        self,
        model: Model,
        options: Options,
        progress: Callable[[Progress], object] | None,
        stop: threading.Event | None,
        start: Start | None,
        memory: Memory | None,
        lazy: LazySource | None,
    ) -> Result: ...


@dataclass(frozen=True)
class Answer:
    """A result, the model of the last round, and the solutions met on the way."""

    result: Result
    solved: Model
    met: list[Solution]


class Halt(threading.Event):
    """An event that also counts as set while an outer one is."""

    def __init__(self, outer: threading.Event | None) -> None:
        super().__init__()
        self.outer = outer

    def is_set(self) -> bool:
        return super().is_set() or (self.outer is not None and self.outer.is_set())

    def wait(self, timeout: float | None = None) -> bool:
        return super().wait(timeout) or self.is_set()


class Series:
    """`model` is the user's own, to which the variables in callbacks belong."""

    def __init__(
        self,
        model: Model,
        options: Options,
        once: SolveOnce,
        memory: Memory,
        progress: Callable[[Progress], object] | None,
        on_solution: Callable[[Solution], object] | None,
        stop: threading.Event | None,
    ) -> None:
        self.model = model
        self.columns = model.num_cols
        self.options = options
        self.once = once
        self.memory = memory
        self.progress = progress
        self.on_solution = on_solution
        self.halt = Halt(stop)
        self.started = time.monotonic()
        self.rounds = self.nodes = self.iterations = 0
        self.statistics = Statistics()
        self.start_outcome: str | None = None
        self.failure: SolveAborted | None = None
        self.settled: Answer | None = None  # while the pool is filled, reports show the best solution, not the next

    def round(
        self, model: Model, start: Start | None, watch: Callable[[Progress], object], lazy: LazySource | None
    ) -> Result:
        limits: dict[str, Any] = {}
        if self.options.time_limit is not None:
            limits["time_limit"] = max(self.options.time_limit - (time.monotonic() - self.started), 0.0)
        if self.options.node_limit is not None:
            limits["node_limit"] = self.options.node_limit - self.nodes
        if self.rounds:
            if self.halt.is_set():
                return Result(status="interrupted")
            if limits.get("time_limit") == 0:
                return Result(status="time_limit")
            if self.nodes and limits.get("node_limit", 1) <= 0:
                return Result(status="node_limit")
        try:
            result = self.once(
                model, self.options.model_copy(update=limits), watch, self.halt, start, self.memory, lazy
            )
        except SolveAborted as error:
            self.failure, result = error, error.result
            self.halt.set()
        self.rounds += 1
        self.nodes += result.nodes
        self.iterations += result.iterations
        self.statistics.merge(result.statistics)
        self.statistics.add("driver.rounds", result.seconds)
        self.start_outcome = self.start_outcome or result.start
        return result

    def solution(self, model: Model, x: FloatArray) -> Solution:
        """A point of a round's model, in the user's columns."""
        own = np.array(x[: self.columns])
        own.flags.writeable = False
        return Solution(float(model.cost[: self.columns] @ own) + model.offset + 0.0, own, self.model)

    def ask(
        self, name: str, callback: Callable[[Solution], Any], point: Solution, read: Callable[[Any], list[Any]]
    ) -> list[Any] | None:
        """What `read` makes of the callback's answer, or None if it stopped the solve without one."""
        model = self.model
        before = model.num_rows, model.num_cols, model._rows, model._columns
        try:
            with self.statistics.measure(f"driver.{name}_callback") as tally:
                returned = callback(point)
                answers = [] if returned is None else read(returned)
                tally.found += len(answers)
        except Stop:
            self.halt.set()
            return None
        if before != (model.num_rows, model.num_cols, model._rows, model._columns):
            raise InputError(f"the {name} callback changed the model; return the comparisons instead of adding them")
        return answers

    def ask_for_rows(self, name: str, callback: Callable[[Solution], Any], point: Solution) -> list[Comparison] | None:
        rows = self.ask(name, callback, point, comparisons)
        for row in rows or ():
            self.model._own(row._body, Expression | ExpressionBlock)
        return rows

    def announce(self, solution: Solution) -> None:
        if self.on_solution is not None and self.settled is None:
            self._call(self.on_solution, solution)

    def report(self, moment: Progress, best: Solution | None, bound: float | None, improved: bool) -> None:
        if self.progress is None:
            return
        if self.settled is not None:
            best, bound, improved = self.settled.met[-1], self.settled.result.bound, False
        objective = None if best is None else best.objective
        shown = replace(
            moment,
            seconds=time.monotonic() - self.started,
            nodes=self.nodes + moment.nodes,
            objective=objective,
            bound=bound,
            gap=relative_gap(objective, bound),
            improved=improved,
            x=None if best is None else best.x,
        )
        self._call(self.progress, shown)

    def relay(self, moment: Progress) -> None:
        if self.progress is not None:
            totals = replace(moment, seconds=time.monotonic() - self.started, nodes=self.nodes + moment.nodes)
            self._call(self.progress, totals)

    def finish(self, answer: Answer) -> Result:
        result = answer.result._with(
            seconds=time.monotonic() - self.started,
            nodes=self.nodes,
            iterations=self.iterations,
            statistics=self.statistics,
            start=self.start_outcome,
        )._of(self.model, answer.solved)
        if self.failure is not None:
            raise SolveAborted(str(self.failure), result) from self.failure
        return result

    def _call(self, callback: Callable[[Any], object], argument: Any) -> None:
        try:
            callback(argument)
        except Stop:
            self.halt.set()


def with_rows(model: Model, rows: list[Comparison], owner: Model) -> Model:
    """A copy with more rows, which are written in the variables of the `owner` that it was copied from."""
    if not rows:
        return model
    copy = replace(model)
    for row in rows:
        copy._names("row_names").new.append(("", row._body.shape))
        copy._add_rows(row, owner._columns)
    return copy.checked()


def values_of(result: Result) -> FloatArray | None:
    return None if (held := vars(result)["solution"]) is None else as_array(held)


def breaks(solution: Solution, rows: list[Comparison]) -> bool:
    """By the same tolerance as the model's own rows."""
    for row in rows:
        terms = solution._terms_of(row._body)
        products, owners = (
            terms.values * solution.x[terms.columns],
            np.arange(len(terms.start) - 1).repeat(np.diff(terms.start)),
        )
        value = np.bincount(owners, products, len(terms.start) - 1) + np.ravel(row._body._constant)
        excess = np.maximum(np.ravel(row._lower) - value, value - np.ravel(row._upper))
        if not (excess <= allowance(np.bincount(owners, np.abs(products), len(value)).astype(np.float64))).all():
            return True
    return False
