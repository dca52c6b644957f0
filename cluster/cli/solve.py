"""`bnb solve`."""

from __future__ import annotations

import gc
import json
import logging
import os
import sys
import threading
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from bnb.errors import InputError
from cluster.cli.stopping import giving_up, stopping_in_order
from cluster.display import outlets, report
from cluster.display.terminal import INTERRUPTED, show_log

if TYPE_CHECKING:
    from bnb import Model, Options, Progress, Result


def _flag(metavar: str, text: str) -> Any:
    """Values stay text, so that `Options` is the one judge of them."""
    return Option(metavar=metavar, help=text, show_default=False)


def solve(
    model: Annotated[str, Argument(metavar="MODEL", help="An MPS, LP or MathOptFormat file; - for standard input.")],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object; the log goes to standard error.")] = False,
    workers: Annotated[str | None, _flag("N", "Cores to use. Default: all that may be used.")] = None,
    backend: Annotated[str | None, _flag("NAME", "auto, inline, process, ray or simulated.")] = None,
    address: Annotated[str | None, _flag("HOST:PORT", "Join this Ray cluster; auto finds it.")] = None,
    time_limit: Annotated[str | None, _flag("SECONDS", "Stop after this time.")] = None,
    node_limit: Annotated[str | None, _flag("N", "Stop after this many nodes.")] = None,
    memory_limit: Annotated[str | None, _flag("SIZE", "Stay within this memory, such as 500MB or 8GB.")] = None,
    gap: Annotated[str | None, _flag("REL", "The relative gap that counts as optimal. Default: 1e-4.")] = None,
    absolute_gap: Annotated[str | None, _flag("ABS", "The absolute gap that counts as optimal.")] = None,
    cutoff: Annotated[str | None, _flag("VALUE", "Seek only solutions at least this good.")] = None,
    solution_limit: Annotated[str | None, _flag("N", "Stop after this many better solutions.")] = None,
    log_file: Annotated[str | None, _flag("FILE", "Append an account of the solve here.")] = None,
    seed: Annotated[str | None, _flag("N", "The seed of all random choices.")] = None,
    deterministic: Annotated[bool, Option("--deterministic", help="Repeat a parallel search exactly.")] = False,
    relax: Annotated[bool, Option("--relax", help="Solve the linear relaxation.")] = False,
    lp_method: Annotated[str | None, _flag("NAME", "auto, dual, primal, ipm, pdlp or concurrent.")] = None,
    config: Annotated[Path | None, _flag("FILE", "Read options from a TOML file; flags override it.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set any option; see `bnb options`. Repeatable.")
    ] = None,
    start: Annotated[Path | None, _flag("FILE", "Begin from this solution, whole or partial, or *.bas basis.")] = None,
    solution: Annotated[Path | None, _flag("FILE", "Write the best solution here.")] = None,
    proof: Annotated[str | None, _flag("FILE", "Write an exact proof here (VIPR; *.gz is packed).")] = None,
    checkpoint: Annotated[str | None, _flag("FILE", "Save the search here, now and then and at the end.")] = None,
    checkpoint_every: Annotated[str | None, _flag("SECONDS", "Time between checkpoints. Default: 60.")] = None,
    resume: Annotated[str | None, _flag("FILE", "Go on from this checkpoint.")] = None,
    sensitivity: Annotated[bool, Option("--sensitivity", help="Report duals, slacks and ranges.")] = False,
    statistics: Annotated[bool, Option("--statistics", help="Report the time and yield of each technique.")] = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Print only warnings and the result.")] = False,
) -> None:
    """Solve a linear or mixed-integer model."""
    given = dict(locals())
    import bnb
    from bnb.core.config import make_options, parse_setting, read_config

    log = sys.stderr if as_json else sys.stdout
    show_log(log, logging.WARNING if quiet else logging.INFO)
    flags = {
        key: value for key, value in given.items() if key in bnb.Options.model_fields and value not in (None, False)
    }
    options = make_options(read_config(config) if config else {}, *map(parse_setting, settings or ()), flags)
    if solution is not None and (
        solution.is_dir() or not os.access(solution if solution.exists() else solution.parent, os.W_OK)
    ):
        raise InputError(f"{solution}: cannot write a solution there")
    with giving_up():
        loaded = bnb.read(model, exact=options.proof is not None)

    aborted = None
    with stopping_in_order() as stop:
        if not quiet:
            print(report.describe_model(loaded, Path(model).name), file=log, flush=True)
        try:
            with redirect_stdout(log):  # whatever a library prints must not spoil the JSON
                result = _run(loaded, options, None if quiet else report.LiveTable(log), start, stop)
        except bnb.SolveAborted as error:
            aborted, result = error, error.result
        try:
            if solution is not None:
                _write_solution(solution, loaded, result)
        finally:
            _show(result, loaded, options, as_json, statistics, quiet)
    if aborted is not None:
        raise aborted
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _run(
    model: Model, options: Options, table: report.LiveTable | None, start: Path | None, stop: threading.Event
) -> Result:
    from bnb.model.diagnostics import range_warnings
    from bnb.solving.api import solve as solve_model

    def watch(moment: Progress) -> None:
        outlets.notice_desertion()
        if table is not None:
            table(moment)

    for warning in range_warnings(model):
        logging.getLogger("bnb").warning("%s", warning)
    gc.freeze()  # spare the collector the many objects that the imports made
    return solve_model(model, options, progress=watch, stop=stop, start=start)


def _write_solution(path: Path, model: Model, result: Result) -> None:
    import numpy as np

    from bnb.model.formats import write_solution

    if result.solution is None:
        logging.getLogger("bnb").warning("%s is not written, since there is no solution", path)
        return
    x = np.array(list(result.solution.values()))
    write_solution(path, model, x, float(model.cost @ x) + model.offset)


def _show(result: Result, model: Model, options: Options, as_json: bool, statistics: bool, quiet: bool) -> None:
    if as_json:
        if not quiet:
            print(f"\n{report.describe_result(result)}", file=sys.stderr)
        print(json.dumps(result.to_dict(statistics), allow_nan=False), flush=True)
        return
    discrete = not options.relax and result.certificate is None
    parts = (
        report.describe_values(result),
        result.sensitivity and report.describe_sensitivity(result.sensitivity, discrete),
        statistics and report.describe_statistics(result.statistics),
        report.describe_result(result),
    )
    print(*(f"\n{part}" for part in parts if part), sep="\n", flush=True)
