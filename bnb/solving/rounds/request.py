"""Check what a call asks for beyond one solve, and nest the layers that provide it."""

import signal
from collections.abc import Sequence
from functools import partial
from numbers import Integral

from bnb.core.result import Result
from bnb.errors import InputError
from bnb.model import Model
from bnb.runtime.signals import catching
from bnb.solving.remote import Remote
from bnb.solving.rounds.lazy import LazyRows
from bnb.solving.rounds.objectives import Objective, solve_in_order
from bnb.solving.rounds.points import NODES_BETWEEN_POINTS, Points, ProposeCallback, RowCallback
from bnb.solving.rounds.pool import fill_pool
from bnb.solving.rounds.series import Series
from bnb.solving.starts import Start


def solve_series(
    series: Series,
    model: Model,
    start: Start | None,
    lazy: RowCallback | None,
    pool: int | None,
    prove_pool: bool,
    objectives: Sequence[Objective] | None,
    separate: RowCallback | None = None,
    propose: ProposeCallback | None = None,
) -> Result:
    steering = {"lazy": lazy, "separate": separate, "propose": propose}
    for name, callback in (steering | {"on_solution": series.on_solution, "progress": series.progress}).items():
        if callback is not None and not callable(callback):
            raise InputError(f"{name} must be a function, not {type(callback).__name__}")
    if (pool is not None or prove_pool) and (isinstance(pool, bool) or not isinstance(pool, Integral) or pool < 1):
        raise InputError(f"pool must be the number of solutions to keep, at least 1, not {pool!r}")
    options = series.options
    if (options.checkpoint or options.resume) and (any(steering.values()) or prove_pool or objectives is not None):
        raise InputError(
            "a checkpoint holds one search, and lazy rows, cuts, proposals, a proven pool or objectives need several"
        )
    if options.proof is not None and (any(steering.values()) or pool is not None or objectives is not None):
        raise InputError(
            "a proof covers one model as written, and so no lazy rows, cuts, proposals, pool or objectives"
        )
    if options.cutoff is not None and objectives is not None:
        raise InputError(
            "a cutoff is for the model's own objective; with several, bound the one that is meant by a row"
        )
    if prove_pool:
        series.options = options.model_copy(update={"gap": 0.0, "absolute_gap": 0.0})
    points = None if separate is None and propose is None else Points(series, separate, propose)
    if points is not None and options.nodes_per_task is None:
        series.options = series.options.model_copy(update={"nodes_per_task": NODES_BETWEEN_POINTS})

    rows = LazyRows(series, lazy, points)
    last = rows.solve if pool is None else partial(fill_pool, rows, size=pool, prove=prove_pool)
    with catching((signal.SIGINT,), series.halt.set):
        if isinstance(series.once, Remote) and not any(steering.values()) and (pool or objectives is not None):
            return series.once.solve_whole(series, model, start, pool, prove_pool, objectives)
        if objectives is None:
            return series.finish(last(model, start))
        return series.finish(solve_in_order(series, model, start, objectives, rows.solve, last))
