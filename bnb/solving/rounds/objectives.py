"""Several objectives in order of priority: each is optimised, then held by a row while the next one is."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from bnb.core.result import Result
from bnb.errors import InputError
from bnb.model import Model
from bnb.modelling import Comparison, Expression
from bnb.solving.rounds.series import Answer, Series, values_of, with_rows
from bnb.solving.starts import Start
from lpcore import tolerances


@dataclass(frozen=True, eq=False)
class Objective:
    """One of several objectives, for the keyword `objectives` of a solve.

    Later objectives may worsen this one by `absolute`, or the share `relative` of its value, whichever is more.
    """

    expression: Expression
    _: KW_ONLY
    maximize: bool = False
    absolute: float = 0.0
    relative: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.expression, Expression):
            kind = type(self.expression).__name__
            raise InputError(f"an objective is one expression, such as `costs @ x` or `x.sum()`, not {kind}")
        if not (0 <= self.absolute < math.inf and 0 <= self.relative < math.inf):
            raise InputError("an objective's tolerances must be finite and at least 0")

    def _held_at(self, value: float) -> Comparison:
        room = max(self.absolute, self.relative * abs(value), tolerances.HELD_OBJECTIVE * abs(value))
        return self.expression >= value - room if self.maximize else self.expression <= value + room


def solve_in_order(
    series: Series,
    model: Model,
    start: Start | None,
    objectives: Sequence[Objective],
    solve_stage: Callable[[Model, Start | None], Answer],
    solve_last: Callable[[Model, Start | None], Answer],
) -> Answer:
    """The answer for the last objective that was reached, with the values of all."""
    if not (isinstance(objectives, Sequence) and objectives and all(isinstance(o, Objective) for o in objectives)):
        raise InputError("objectives must be a list of bnb.Objective, the most important first")
    costs = [series.model._costs(objective.expression) for objective in objectives]
    x = None
    for number, (objective, (cost, offset)) in enumerate(zip(objectives, costs, strict=True), 1):
        model = replace(model, cost=cost, offset=offset, maximize=objective.maximize)
        answer = (solve_last if number == len(objectives) else solve_stage)(model, start)
        result = answer.result
        if result.solution is None and x is not None:
            result = Result(
                status="numerical_trouble" if result.status == "infeasible" else result.status,
                objective=float(cost @ x) + offset,
                bound=result.bound,
                solution=dict(zip(model.col_names, x.tolist(), strict=True)),
            )
        x = values_of(result)
        if result.status != "optimal" or x is None or result.objective is None:
            break
        model, start = with_rows(model, [objective._held_at(result.objective)], series.model), Start(x, hint=True)
    values = None if x is None else [float(np.dot(cost, x)) + offset for cost, offset in costs]
    return replace(answer, result=replace(result, objectives=values))
