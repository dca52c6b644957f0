"""Solving on a job server, whose client is found by its entry point."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bnb.core.options import Options
from bnb.core.result import Progress, Result
from bnb.model import Model
from bnb.modelling.lookup import Solution
from bnb.runtime.entry_points import load_entry_point
from bnb.solving.rounds.objectives import Objective
from bnb.solving.rounds.series import Series, values_of
from bnb.solving.starts import Memory, Start
from bnb.stores.lazy import LazySource


class Remote:
    """Solves each round as a job. `labels` are the job's name, priority and tags, as far as they are given."""

    def __init__(self, client: Any, labels: dict[str, Any]) -> None:
        self._client, self._labels = client, labels

    def __call__(
        self,
        model: Model,
        options: Options,
        progress: Callable[[Progress], object] | None,
        stop: threading.Event | None,
        start: Start | None,
        memory: Memory | None,
        lazy: LazySource | None,
    ) -> Result:
        return self._solve(model, options, start, progress=progress, stop=stop)

    def solve_whole(
        self,
        series: Series,
        model: Model,
        start: Start | None,
        pool: int | None,
        prove_pool: bool,
        objectives: Sequence[Objective] | None,
    ) -> Result:
        """A pool and several objectives need no callback, so one job does all their rounds."""
        asked = {"pool": pool, "prove_pool": prove_pool, "objectives": objectives}
        result = self._solve(series.model, series.options, start, progress=series.relay, stop=series.halt, **asked)
        if (x := values_of(result)) is not None and result.objective is not None:
            for solution in result.pool[::-1] or [Solution(result.objective, x, series.model)]:
                series.announce(solution)
        return result._of(series.model, model)

    def _solve(self, model: Model, options: Options, start: Start | None, **keywords: Any) -> Result:
        if start is not None and not start.hint:
            keywords["start"] = start.padded(model.num_cols)
        return self._client.solve(model, options, **self._labels, **keywords)


@contextmanager
def on_server(url: str, token: str | None, **labels: Any) -> Iterator[Remote]:
    client_type = load_entry_point("bnb.clients", "http")
    with client_type(url, token) as client:
        yield Remote(client, {key: value for key, value in labels.items() if value is not None})
