"""The order in which an LP's reductions run: the cheap ones to exhaustion, the others while they pay."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from lpcore.presolve.columns import reduce_columns
from lpcore.presolve.dual_bounds import reduce_by_dual_bounds
from lpcore.presolve.implied_rows import remove_implied_rows
from lpcore.presolve.parallel import merge_parallel_rows, reduce_parallel_columns
from lpcore.presolve.rows import reduce_rows
from lpcore.presolve.substitution import aggregate
from lpcore.presolve.workspace import Workspace

PresolveStatus: TypeAlias = Literal["reduced", "infeasible", "unbounded_or_infeasible"]
STATUSES: tuple[PresolveStatus, ...] = ("reduced", "infeasible", "unbounded_or_infeasible")
"""By the value of `Workspace.status`."""

MAX_ROUNDS = 12
WORTHWHILE_SHRINK = 0.01
"""Another round runs if the last one removed this share of the rows and columns."""
BASE_WORK = 100_000
WORK_PER_NONZERO = 400
"""The budget of a whole presolve."""
SWEEP_WORK_PER_NONZERO = 40
"""The budget of one sweep."""


def is_running(w: Workspace) -> bool:
    return w.status == 0 and not w.clock.expired()


def reduce_program(w: Workspace) -> None:
    size = w.nonzeros + w.num_rows + w.num_cols
    budget = BASE_WORK + WORK_PER_NONZERO * size

    def exhaust_queues() -> None:
        w.work_limit = budget
        while (w.rows_waiting or w.columns_waiting) and is_running(w) and w.work <= budget:
            reduce_rows(w)
            reduce_columns(w, True, True)

    def sweep(reduction: Callable[[Workspace], None]) -> None:
        if is_running(w) and w.work <= budget and w.nonzeros > 0:
            w.work_limit = w.work + BASE_WORK + SWEEP_WORK_PER_NONZERO * size
            reduction(w)
            exhaust_queues()

    exhaust_queues()
    for round_number in range(MAX_ROUNDS):
        before = w.rows_left + w.cols_left
        sweep(reduce_by_dual_bounds)
        sweep(aggregate)
        sweep(remove_implied_rows)
        if round_number % 2 == 0:
            sweep(merge_parallel_rows)
            sweep(reduce_parallel_columns)
        if w.rows_left + w.cols_left >= (1 - WORTHWHILE_SHRINK) * before:
            break
