"""The k best solutions that differ in their integer columns.

To prove them, the model is solved k times, each time with a row that shuts out the last optimum v:

    sum of (x - l) where v is at its lower bound l,  (u - x) where v is at its upper bound u,
    and (below + above) elsewhere  >=  1,

where the binaries `below` and `above` switch on the rows x <= v - 1 and x >= v + 1.
"""

from dataclasses import replace

import numpy as np

from bnb.core.reformulate import to_problem
from bnb.model import Model
from bnb.modelling import Variable
from bnb.modelling.lookup import Solution
from bnb.solving.rounds.lazy import LazyRows
from bnb.solving.rounds.series import Answer
from bnb.solving.starts import Start

NONE_LEFT = ("infeasible", "cutoff")


def fill_pool(lazy: LazyRows, model: Model, start: Start | None, size: int, prove: bool) -> Answer:
    series = lazy.series
    first = lazy.solve(model, start)
    integers = np.flatnonzero(model.integer & (not series.options.relax))
    sign = -1.0 if model.maximize else 1.0

    def key(solution: Solution) -> bytes:
        return (solution.x[integers] + 0.0).tobytes()

    def ranked(solutions: list[Solution]) -> list[Solution]:
        distinct: dict[bytes, Solution] = {}
        for solution in sorted(solutions, key=lambda each: sign * each.objective):
            distinct.setdefault(key(solution), solution)
        return list(distinct.values())

    status, met = first.result.status, first.met[::-1]
    proven = prove and status in NONE_LEFT
    if prove and status == "optimal":
        series.settled = first
        exclusions = _Exclusions(model, integers)
        last, shut_out = met[0], {key(met[0])}
        while status == "optimal" and len(shut_out) < size and exclusions.add(last):
            known = [each for each in ranked(met) if key(each) not in shut_out]
            answer = lazy.solve(exclusions.model.checked(), Start(known[0].x, hint=True) if known else None)
            status = answer.result.status
            met += answer.met[::-1]
            if status == "optimal" and key(last := answer.met[-1]) not in shut_out:
                shut_out.add(key(last))
            elif status in ("optimal", "unbounded") or (status in NONE_LEFT and known):
                status = "numerical_trouble"
        proven = status in ("optimal", *NONE_LEFT)
        status = "optimal" if proven else status
    return replace(first, result=replace(first.result, status=status, pool=ranked(met)[:size], pool_proven=proven))


class _Exclusions:
    def __init__(self, model: Model, integers: np.ndarray) -> None:
        self.model = replace(model)
        lp = to_problem(model).lp  # its bounds are whole, and hold the zero of a semi-integer column
        self.columns = integers[lp.col_lower[integers] < lp.col_upper[integers]]
        self.lower, self.upper = lp.col_lower[self.columns], lp.col_upper[self.columns]
        self.switches: dict[tuple[int, float, float], Variable] = {}

    def add(self, solution: Solution) -> bool:
        """Shut out the solution's integer values. False if the model has no others."""
        if not len(self.columns):
            return False
        values = solution.x[self.columns]
        signs = (values == self.lower) * 1.0 - (values == self.upper)
        distance = signs @ (self.model.variables[self.columns] - values)
        for column, value in zip(self.columns[signs == 0].tolist(), values[signs == 0].tolist(), strict=True):
            distance += self._beyond(column, value, -1.0) + self._beyond(column, value, 1.0)
        self.model.add(distance >= 1)
        return True

    def _beyond(self, column: int, value: float, direction: float) -> Variable:
        if (column, value, direction) not in self.switches:
            switch = self.switches[column, value, direction] = self.model.add_variable(binary=True)
            self.model.add_indicator(switch, direction * (self.model._variable(column) - value) >= 1)
        return self.switches[column, value, direction]
