"""What the results say, for the terminal and the report alike.

Settings are compared on cases, each a model with a seed. A run that is unsolved, failed or proven wrong has no time
of its own: all that is known is that it needed more than its limit. So all times are cut off at one *horizon*, the
shortest limit of such a run. Otherwise a setting would seem faster for giving up sooner.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cluster.experiments.cases import select_cases
from cluster.experiments.contradictions import check_answers
from cluster.experiments.inference import Estimate, Sample
from cluster.experiments.messages import FAILED, SOLVED, Answer
from cluster.experiments.plan import Plan, Run, Setting
from cluster.experiments.statistics import primal_dual_integral, primal_integral, shifted_geometric_mean
from lpcore.arrays import FloatArray

NODE_SHIFT = 10.0


@dataclass(frozen=True)
class Score:
    """`ratio` is of `seconds` to the baseline's, and `beyond_chance` says whether the two differ by more than chance.

    `nodes` is over the cases that all settings solved, and `primal_integral` over those with a known optimum.
    """

    setting: Setting
    solved: int
    seconds: Estimate
    ratio: Estimate | None
    beyond_chance: bool
    nodes: float | None
    integral: float
    primal_integral: float | None
    peak_memory_mb: float | None


class Analysis:
    """Its matrices have a row for each case and a column for each setting. `in_time` is solved within the horizon."""

    def __init__(self, plan: Plan, answers: Mapping[str, Answer]) -> None:
        self.plan, self.answers = plan, answers
        self.labels = [setting.label() for setting in plan.settings]
        self.baseline = plan.settings.index(plan.baseline)
        self.checks = check_answers(plan, answers)
        self.contradictions = self.checks.contradictions
        finished = [run for run in plan.runs if run.id in answers]
        self.flagged = [run for run in finished if run.id in self.contradictions]
        self.failed = [run for run in finished if answers[run.id].status in FAILED and not self._is_due_refusal(run)]
        self.cases, self.left_out = select_cases(plan, answers)
        self.models = [runs[0].instance.name for runs in self.cases]
        self.solved = self._matrix(self._is_solved) > 0
        limits = np.array([setting.time_limit for setting in plan.settings])
        self.horizon = float(limits[~self.solved.all(axis=0)].min(initial=limits.max()))
        self.in_time = self.solved & (self._matrix(self._own_seconds) <= self.horizon)
        self.seconds = self._matrix(self._counted_seconds)
        self.scores = self._score() if self.cases else []

    @cached_property
    def sample(self) -> Sample:
        """Of the models. With one model, the question is about that model, and its seeds are the sample."""
        if len(set(self.models)) == 1:
            return self.sample_of_cases
        return Sample(self.seconds, self.models, self.plan.config.shift)

    @cached_property
    def sample_of_cases(self) -> Sample:
        """It tells what other seeds would give on the same models, and nothing of other models."""
        return Sample(self.seconds, range(len(self.cases)), self.plan.config.shift)

    def ratio(self, column: int, reference: int) -> Estimate | None:
        """There is none if either setting solved nothing in time, since it would only measure the limit."""
        return self.sample.ratio(column, reference) if self.in_time[:, [column, reference]].any(axis=0).all() else None

    def speed_ups(self) -> dict[str, list[tuple[int, Estimate]]]:
        """For each group of settings that differ only in workers: the speed-up over the fewest, by workers."""
        groups: defaultdict[str, dict[int, int]] = defaultdict(dict)
        for column, setting in enumerate(self.plan.settings):
            if "workers" in setting.grid:
                groups[setting.label(without="workers")][setting.grid["workers"]] = column
        gains = {
            label: [(count, gain) for count in sorted(of) if (gain := self.ratio(of[min(of)], of[count]))]
            for label, of in groups.items()
        }
        return {label: own for label, own in gains.items() if len(own) > 1}

    def by_model(self) -> dict[str, list[tuple[float, int]]]:
        """For each model and setting: the mean seconds over the seeds, and the count of runs not solved in time."""
        rows = defaultdict(list)
        for row, model in enumerate(self.models):
            rows[model].append(row)
        table = {}
        for model, own in rows.items():
            means = shifted_geometric_mean(self.seconds[own], self.plan.config.shift)
            table[model] = list(zip(means.tolist(), (~self.in_time[own]).sum(axis=0).tolist(), strict=True))
        return table

    def _score(self) -> list[Score]:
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
                self.sample.mean(column, self.horizon),
                self.ratio(column, self.baseline),
                self.sample.differ(column, self.baseline),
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

    def _is_due_refusal(self, run: Run) -> bool:
        return run.instance.known == "error" and self.answers[run.id].status == "error"

    def _is_sound(self, run: Run) -> bool:
        flag = self.contradictions.get(run.id)
        return self.answers[run.id].status not in FAILED and not (flag and flag.proven)

    def _is_solved(self, run: Run) -> bool:
        return self.answers[run.id].status in SOLVED and self._is_sound(run)

    def _own_seconds(self, run: Run) -> float:
        limit = run.setting.time_limit
        return min(self.answers[run.id].seconds, limit) if self._is_solved(run) else limit

    def _counted_seconds(self, run: Run) -> float:
        return min(self._own_seconds(run), self.horizon)

    def _primal_integral(self, run: Run) -> float:
        trace = self.answers[run.id].trace if self._is_sound(run) else []
        return primal_integral(trace, self._counted_seconds(run), run.optimum or 0.0)

    def _integral(self, run: Run) -> float:
        trace = self.answers[run.id].trace if self._is_sound(run) else []
        return primal_dual_integral(trace, self._counted_seconds(run))
