"""`bnb.solve`."""

import logging
import os
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import lru_cache, partial
from typing import Any

from bnb.core.config import make_options
from bnb.core.options import Options
from bnb.core.result import Progress, Result
from bnb.errors import InputError
from bnb.model import Model
from bnb.model.basis import Basis
from bnb.model.formats import read
from bnb.modelling.lookup import Solution
from bnb.plugins.toolkit import Toolkit
from bnb.solving.logbook import Watcher, in_a_notebook, live_table, logged
from bnb.solving.once import solve_once
from bnb.solving.remote import on_server
from bnb.solving.rounds.objectives import Objective
from bnb.solving.rounds.points import ProposeCallback, RowCallback
from bnb.solving.rounds.request import solve_series
from bnb.solving.rounds.series import Series, values_of
from bnb.solving.session import NO_ATTEMPT, KeptLp
from bnb.solving.starts import Memory, StartSource, as_basis, read_start
from bnb.subsolvers.root.warm_start import RootMemory
from lpcore.arrays import FloatArray

logging.getLogger("bnb").addHandler(logging.NullHandler())

_PLAIN = {int, float, bool, str, type(None)}
_GROUPS = {key for key, value in vars(Options()).items() if type(value) not in _PLAIN}


def solve(
    model: Model | str | os.PathLike[str],
    options: Options | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    start: StartSource | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    lazy: RowCallback | None = None,
    separate: RowCallback | None = None,
    propose: ProposeCallback | None = None,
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

    `start` holds values for all variables or some, or a basis. `on_solution` is given each better `Solution`. `lazy` is
    given each candidate, and returns comparisons that it breaks, or nothing to accept it. `separate` and `propose` are
    given fractional points, and return cuts, or starts. `pool` is how many distinct solutions to
    keep, and with `prove_pool` they are the best. `objectives` replace the model's own, the most important first.
    `server` is the URL of a job server to solve on, and `token` defaults to BNB_TOKEN; `name`, `priority` and `tags`
    are the job's there. `plugins` are subclasses of those in `bnb.plugins`, to run beside the built-in ones.

    Raises `InputError` for a bad file or option, `SolveError` if the cluster cannot be joined, and its subclass
    `SolveAborted`, which holds the result so far, if the workers fail.
    """
    options = merged_options(options, settings)
    labels = {"name": name, "priority": priority, "tags": tags}
    if server is None and not (name is None and priority is None and tags is None):
        raise InputError("`name`, `priority` and `tags` describe a job on a server, so they need `server`")
    own = _checked_plugins(plugins, options, server)
    given = (
        model
        if isinstance(model, Model) or not isinstance(model, str | os.PathLike)
        else read(model, exact=options.proof is not None)
    )
    is_series = prove_pool or (on_solution, lazy, separate, propose, pool, objectives, server) != (None,) * 7
    attempt = NO_ATTEMPT
    if _remember and not is_series and start is None and not (stop is not None and stop.is_set()):
        if (kept := given.__dict__.get("_kept_lp")) is None:
            kept = given.__dict__["_kept_lp"] = KeptLp()
        if (attempt := kept.solve(given, options)).result is not None:
            return attempt.result
        if options.time_limit is not None and attempt.seconds:
            options = options.model_copy(update={"time_limit": max(options.time_limit - attempt.seconds, 0.0)})
    solved = sound(given) if given is model else given
    if options.spill_dir is not None and not options.spill_dir.is_dir():
        raise InputError(f"{options.spill_dir}: spill_dir is not a folder")
    memory = (
        Memory(given._point, given._basis, given.__dict__.setdefault("_memory", RootMemory()))
        if _remember
        else Memory()
    )
    if (basis := as_basis(start, solved)) is not None:
        memory.start_from(basis, solved)
    begin = memory.hint() if start is None or basis is not None else read_start(start, given)
    unlogged = Options.model_construct(options.model_fields_set - {"log_file"}, **vars(options) | {"log_file": None})

    def run(watch: Watcher | None) -> Result:
        if not is_series:
            result = solve_once(solved, unlogged, watch, stop, begin, memory, plugins=own)
            totals = {"iterations": result.iterations + attempt.iterations, "seconds": result.seconds + attempt.seconds}
            return result._with(**totals)._of(given, solved)
        here = nullcontext(partial(solve_once, plugins=own))
        with here if server is None else on_server(server, token, **labels) as once:
            series = Series(given, unlogged, once, memory, watch, on_solution, stop)
            return solve_series(series, solved, begin, lazy, pool, prove_pool, objectives, separate, propose)

    with live_table() if progress is None and in_a_notebook() else nullcontext(progress) as watch:
        result = run(watch) if options.log_file is None else logged(options.log_file, solved, options, watch, run)
    if _remember:
        _keep(given, memory.basis, values_of(result))
    return result


def _keep(model: Model, basis: Basis | None, x: FloatArray | None) -> None:
    """The basis may have rows that only the solve knew, such as lazy ones."""
    if basis is not None and basis is not model._basis:
        model._basis = Basis(basis.columns[: model.num_cols], basis.rows[: model.num_rows])
    if x is not None:
        model._point = x


def merged_options(options: Options | None, settings: dict[str, Any]) -> Options:
    if options is not None and not isinstance(options, Options):
        raise InputError(f"options must be a bnb.Options, not {type(options).__name__}; or pass them as keywords")
    if options is not None and options.model_fields_set.isdisjoint(_GROUPS):
        settings, options = {key: getattr(options, key) for key in options.model_fields_set} | settings, None
    if options is None and _PLAIN.issuperset(map(type, settings.values())):
        return _plain_options(**settings)
    return make_options(options.model_dump(exclude_unset=True) if options else {}, settings)


@lru_cache(maxsize=32, typed=True)
def _plain_options(**settings: Any) -> Options:
    """Checking them takes as long as solving a small LP again."""
    return make_options(settings)


def _checked_plugins(plugins: Sequence[type[Any]], options: Options, server: str | None) -> tuple[type[Any], ...]:
    if not isinstance(plugins, (list, tuple)):
        raise InputError(f"plugins must be a list of classes, not {type(plugins).__name__}")
    if plugins and server is not None:
        raise InputError("a job server runs no code of its users; leave out `plugins`, or solve without `server`")
    if plugins or options.parameters or "search" in options.model_fields_set:
        Toolkit(options, tuple(plugins)).check()
    return tuple(plugins)


def sound(model: Model) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"expected a bnb.Model or the path of a model file, not {type(model).__name__}")
    model = model.checked()
    for kind, field in (("column", "col_names"), ("row", "row_names")):
        if not model._packed(field) and len(set(names := getattr(model, field))) < len(names):
            repeated = Counter(names).most_common(1)[0][0]
            raise InputError(f"more than one {kind} is named {repeated!r}, and results are given by name")
    return model
