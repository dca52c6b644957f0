"""What the results say, for the terminal and the report alike.

Settings are compared on cases: pairs of a model and a seed that every setting has finished. A run that is unsolved,
failed or proven wrong counts at its time limit.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from cluster.experiments.contradictions import find_contradictions
from cluster.experiments.messages import FAILED, SOLVED, Answer
from cluster.experiments.plan import Plan, Run, Setting
from cluster.experiments.statistics import (
    Bootstrap,
    Estimate,
    primal_dual_integral,
    primal_integral,
    shifted_geometric_mean,
)
from lpcore.arrays import FloatArray

NODE_SHIFT = 10.0


@dataclass(frozen=True)
class Score:
    """`nodes` is over the cases that all settings solved; `ratio` is of `seconds` to the baseline's.

    `primal_integral` is over the cases with a known optimum.
    """

    setting: Setting
    solved: int
    seconds: Estimate
    ratio: Estimate
    nodes: float | None
    integral: float
    primal_integral: float | None
    peak_memory_mb: float | None


class Analysis:
    def __init__(self, plan: Plan, answers: Mapping[str, Answer]) -> None:
        self.plan, self.answers = plan, answers
        self.labels = [setting.label() for setting in plan.settings]
        self.contradictions = find_contradictions(plan, answers)
        finished = [run for run in plan.runs if run.id in answers]
        self.flagged = [run for run in finished if run.id in self.contradictions]
        self.failed = [run for run in finished if answers[run.id].status in FAILED and run.instance.known != "error"]
        cases: defaultdict[tuple[str, int], list[Run]] = defaultdict(list)
        for run in finished:
            if run.instance.known != "error":  # a file that must be refused has no time to compare
                cases[run.instance.name, run.seed].append(run)
        self.cases = [runs for runs in cases.values() if len(runs) == len(plan.settings)]
        self.models = [runs[0].instance.name for runs in self.cases]
        self.solved = self._matrix(self._is_solved) > 0
        self.seconds = self._matrix(self._counted_seconds)
        self.scores: list[Score] = []
        if self.cases:
            self._bootstrap = Bootstrap(self.seconds, self.models, plan.config.shift)
            self.scores = self._score()

    def speed_ups(self) -> dict[str, list[tuple[int, Estimate]]]:
        """For each group of settings that differ only in workers: the speed-up over the fewest, by workers."""
        groups: defaultdict[str, dict[int, int]] = defaultdict(dict)
        for column, setting in enumerate(self.plan.settings):
            if "workers" in setting.grid:
                groups[setting.label(without="workers")][setting.grid["workers"]] = column
        return {
            label: [(count, self._bootstrap.ratio(columns[min(columns)], columns[count])) for count in sorted(columns)]
            for label, columns in groups.items()
            if len(columns) > 1 and self.cases
        }

    def by_model(self) -> dict[str, list[tuple[float, int]]]:
        """For each model and setting: the mean seconds over the seeds, and the count of unsolved runs."""
        rows = defaultdict(list)
        for row, model in enumerate(self.models):
            rows[model].append(row)
        table = {}
        for model, own in rows.items():
            means = shifted_geometric_mean(self.seconds[own], self.plan.config.shift)
            table[model] = list(zip(means.tolist(), (~self.solved[own]).sum(axis=0).tolist(), strict=True))
        return table

    def _score(self) -> list[Score]:
        baseline = self.plan.settings.index(self.plan.baseline)
        nodes = self._matrix(lambda run: self.answers[run.id].nodes or 0)[self.solved.all(axis=1)]
        mean_nodes = shifted_geometric_mean(nodes, NODE_SHIFT) if len(nodes) else None
        integrals = shifted_geometric_mean(self._matrix(self._integral), self.plan.config.shift)
        has_optimum = [all(run.optimum is not None for run in runs) for runs in self.cases]
        primal = self._matrix(self._primal_integral)[has_optimum]
        mean_primal = shifted_geometric_mean(primal, self.plan.config.shift) if len(primal) else None
        memory = self._matrix(lambda run: self.answers[run.id].peak_memory_mb or 0).max(axis=0)
        return [
            Score(
                setting,
                int(self.solved[:, column].sum()),
                self._bootstrap.mean(column),
                self._bootstrap.ratio(column, baseline),
                None if mean_nodes is None else float(mean_nodes[column]),
                float(integrals[column]),
                None if mean_primal is None else float(mean_primal[column]),
                float(memory[column]) or None,
            )
            for column, setting in enumerate(self.plan.settings)
        ]

    def _matrix(self, measure: Callable[[Run], float]) -> FloatArray:
        values = np.array([measure(run) for runs in self.cases for run in runs], dtype=np.float64)
        return values.reshape(len(self.cases), len(self.plan.settings))

    def _is_sound(self, run: Run) -> bool:
        flag = self.contradictions.get(run.id)
        return self.answers[run.id].status not in FAILED and not (flag and flag.proven)

    def _is_solved(self, run: Run) -> bool:
        return self.answers[run.id].status in SOLVED and self._is_sound(run)

    def _counted_seconds(self, run: Run) -> float:
        limit = run.setting.time_limit
        return min(self.answers[run.id].seconds, limit) if self._is_solved(run) else limit

    def _primal_integral(self, run: Run) -> float:
        trace = self.answers[run.id].trace if self._is_sound(run) else []
        return primal_integral(trace, self._counted_seconds(run), run.optimum or 0.0)

    def _integral(self, run: Run) -> float:
        trace = self.answers[run.id].trace if self._is_sound(run) else []
        return primal_dual_integral(trace, self._counted_seconds(run))
