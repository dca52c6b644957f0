"""The least total amount by which rows and bounds must give way for a model to be feasible."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from bnb.core.result import Status
from bnb.model import Model
from bnb.solving.api import solve
from bnb.solving.infeasibility.limits import Limit, ModelSource, describe, load, removable, side_values
from lpcore import tolerances
from lpcore.arrays import BoolArray


@dataclass(frozen=True, kw_only=True)
class Violation:
    """`solution` passes each limit in `amounts` by that much, and `total` is their sum.

    The status is `optimal` if no smaller total exists, and `infeasible` if no change of sides helps.
    """

    status: Status
    total: float | None = None
    amounts: dict[Limit, float] = field(default_factory=dict)
    solution: dict[str, float] | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `bnb iis --least-violation --json` prints."""
        amounts = [vars(limit) | {"amount": amount} for limit, amount in self.amounts.items()]
        return {"status": self.status, "total": self.total, "violations": amounts, "solution": self.solution}


def least_violation(
    model: ModelSource,
    *,
    keep_bounds: bool = False,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    workers: int | None = None,
) -> Violation:
    """Minimise the sum of all violations. Integers stay whole, and with `keep_bounds` only rows give way."""
    loaded = load(model)
    soft = removable(loaded)
    soft[: 2 * loaded.num_cols] &= not keep_bounds
    result = solve(_elastic(loaded, soft), gap=0, time_limit=time_limit, stop=stop, workers=workers)
    if result.solution is None:
        return Violation(status=result.status)
    values, sides = list(result.solution.values()), side_values(loaded)
    amounts = {
        describe(loaded, side, float(sides[side])): amount
        for side, amount in zip(np.flatnonzero(soft).tolist(), values[loaded.num_cols :], strict=True)
        if amount > tolerances.RELATIVE_FEASIBILITY
    }
    solution = dict(zip(loaded.col_names, values, strict=False))
    return Violation(status=result.status, total=float(sum(amounts.values())), amounts=amounts, solution=solution)


def _elastic(model: Model, soft: BoolArray) -> Model:
    """Each soft side becomes a row of its own, with a new column that pays for passing it."""
    columns, sides, values = model.num_cols, np.flatnonzero(soft), side_values(model)
    count, upper = len(sides), sides % 2 == 1
    lines = sparse.vstack((sparse.eye_array(columns), model.matrix), format="csr")[sides // 2]
    relief = sparse.csr_array((np.where(upper, -1.0, 1.0), np.arange(count), np.arange(count + 1)), (count, count))
    hard = np.where(soft, np.tile((-np.inf, np.inf), len(soft) // 2), values)[: 2 * columns]
    switches = {columns + each.row: each for each in model.indicators}
    return Model(
        cost=np.append(np.zeros(columns), np.ones(count)),
        matrix=sparse.hstack((lines, relief), format="csc"),
        row_lower=np.where(upper, -np.inf, values[sides]),
        row_upper=np.where(upper, values[sides], np.inf),
        col_lower=np.append(hard[::2], np.zeros(count)),
        col_upper=np.append(hard[1::2], np.full(count, np.inf)),
        integer=np.append(model.integer, np.zeros(count, dtype=bool)),
        semicontinuous=np.append(model.semicontinuous, np.zeros(count, dtype=bool)),
        sos=model.sos,
        generals=model.generals,
        indicators=[
            replace(switches[line], row=row) for row, line in enumerate((sides // 2).tolist()) if line in switches
        ],
    )
