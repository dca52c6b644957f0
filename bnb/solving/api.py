"""`bnb.solve`."""

import logging
import os
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

from bnb.core.config import make_options
from bnb.core.options import Options
from bnb.core.result import Progress, Result
from bnb.errors import InputError
from bnb.model import Model
from bnb.model.formats import read
from bnb.modelling.lookup import Solution
from bnb.plugins.toolkit import Toolkit
from bnb.solving.once import solve_once
from bnb.solving.remote import on_server
from bnb.solving.rounds.lazy import LazyCallback
from bnb.solving.rounds.objectives import Objective
from bnb.solving.rounds.request import solve_series
from bnb.solving.rounds.series import Series, values_of
from bnb.solving.starts import Memory, StartSource, read_start

logging.getLogger("bnb").addHandler(logging.NullHandler())


def solve(
    model: Model | str | os.PathLike[str],
    options: Options | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    start: StartSource | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    lazy: LazyCallback | None = None,
    pool: int | None = None,
    prove_pool: bool = False,
    objectives: Sequence[Objective] | None = None,
    server: str | None = None,
    token: str | None = None,
    name: str | None = None,
    priority: int | None = None,
    tags: Sequence[str] | None = None,
    plugins: Sequence[type[Any]] = (),
    _remember: bool = False,
    **settings: Any,
) -> Result:
    """Solve a model, or the model in a file.

    Keywords set the fields of `Options`, over those of `options`: `time_limit=60`, `cuts={"enabled": False}`.
    `progress` is called in this thread, about once a second and at each better solution. Ctrl-C, or setting `stop`
    from any thread, ends the solve with the status `interrupted`, as does raising `Stop` in a callback.

    `start` holds values for all variables or some. `on_solution` is given each better `Solution`. `lazy` is given each
    candidate, and returns comparisons that it breaks, or nothing to accept it. `pool` is how many distinct solutions to
    keep, and with `prove_pool` they are the best. `objectives` replace the model's own, the most important first.
    `server` is the URL of a job server to solve on, and `token` defaults to BNB_TOKEN; `name`, `priority` and `tags`
    are the job's there. `plugins` are subclasses of those in `bnb.plugins`, to run beside the built-in ones.

    Raises `InputError` for a bad file or option, `SolveError` if the cluster cannot be joined, and its subclass
    `SolveAborted`, which holds the result so far, if the workers fail.
    """
    if options is not None and not isinstance(options, Options):
        raise InputError(f"options must be a bnb.Options, not {type(options).__name__}; or pass them as keywords")
    options = make_options(options.model_dump(exclude_unset=True) if options else {}, settings)
    labels = {"name": name, "priority": priority, "tags": tags}
    if server is None and any(label is not None for label in labels.values()):
        raise InputError("`name`, `priority` and `tags` describe a job on a server, so they need `server`")
    own = _checked_plugins(plugins, options, server)
    given = read(model, exact=options.proof is not None) if isinstance(model, str | os.PathLike) else model
    model = _sound(given) if given is model else given
    if options.spill_dir is not None and not options.spill_dir.is_dir():
        raise InputError(f"{options.spill_dir}: spill_dir is not a folder")
    memory: Memory | None = given.__dict__.setdefault("_memory", Memory()) if _remember else None
    begin = read_start(start, given, model) if start is not None else None if memory is None else memory.hint()
    if prove_pool or any(extra is not None for extra in (on_solution, lazy, pool, objectives, server)):
        here = nullcontext(partial(solve_once, plugins=own))
        with here if server is None else on_server(server, token, **labels) as once:
            series = Series(given, options, once, memory or Memory(), progress, on_solution, stop)
            result = solve_series(series, model, begin, lazy, pool, prove_pool, objectives)
    else:
        result = solve_once(model, options, progress, stop, begin, memory, plugins=own)._of(given, model)
    if memory is not None and result.solution is not None:
        memory.x = values_of(result)
    return result


def _checked_plugins(plugins: Sequence[type[Any]], options: Options, server: str | None) -> tuple[type[Any], ...]:
    if not isinstance(plugins, list | tuple):
        raise InputError(f"plugins must be a list of classes, not {type(plugins).__name__}")
    if plugins and server is not None:
        raise InputError("a job server runs no code of its users; leave out `plugins`, or solve without `server`")
    Toolkit(options, tuple(plugins)).check()
    return tuple(plugins)


def _sound(model: Model) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"expected a bnb.Model or the path of a model file, not {type(model).__name__}")
    model = model.checked()
    for kind, names in (("column", model.col_names), ("row", model.row_names)):
        if len(set(names)) < len(names):
            repeated = Counter(names).most_common(1)[0][0]
            raise InputError(f"more than one {kind} is named {repeated!r}, and results are given by name")
    return model
