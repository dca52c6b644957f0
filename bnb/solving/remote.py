"""Solving on a job server, whose client is found by its entry point."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata

from bnb.core.options import Options
from bnb.core.result import Progress, Result
from bnb.errors import InputError
from bnb.model import Model
from bnb.solving.rounds.series import SolveOnce
from bnb.solving.starts import Memory, Start
from bnb.stores.lazy import LazySource


@contextmanager
def on_server(url: str, token: str | None) -> Iterator[SolveOnce]:
    client_type = metadata.distribution("bnb").entry_points.select(group="bnb.clients")["http"].load()

    def once(
        model: Model,
        options: Options,
        progress: Callable[[Progress], object] | None,
        stop: threading.Event | None,
        start: Start | None,
        memory: Memory | None,
        lazy: LazySource | None,
    ) -> Result:
        if start is not None and not start.hint:
            raise InputError("a job server takes no start; leave out `start`, or solve without `server`")
        return client.solve(model, options, progress=progress, stop=stop)

    with client_type(url, token) as client:
        yield once
