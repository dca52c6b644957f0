"""`bnb experiment`."""

import re
import signal
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from bnb.errors import InputError
from cluster.display.terminal import FAILURE, INTERRUPTED, printable, show_log

MOST_SEEDS = 100_000


def _flag(name: str, metavar: str, text: str, **limits: Any) -> Any:
    return Option(name, metavar=metavar, help=text, show_default=False, **limits)


def experiment(
    config: Annotated[Path, Argument(metavar="CONFIG", help="A TOML file; configs/ holds examples.")],
    out: Annotated[Path | None, _flag("--out", "DIR", "Where results go; it goes on from what is there.")] = None,
    models: Annotated[
        list[str] | None, _flag("--models", "PATH", "A folder, file or glob, in place of the config's. Repeatable.")
    ] = None,
    only: Annotated[list[str] | None, _flag("--only", "NAMES", "Keep these models, as in air04,'p0*'.")] = None,
    skip: Annotated[list[str] | None, _flag("--skip", "NAMES", "Leave these models out.")] = None,
    variants: Annotated[list[str] | None, _flag("--variants", "NAMES", "Keep these variants and peers.")] = None,
    seeds: Annotated[str | None, _flag("--seeds", "LIST", "Use these seeds, as in 0,1,7 or 0-4.")] = None,
    time_limit: Annotated[str | None, _flag("--time-limit", "SECONDS", "The limit of each run.")] = None,
    settings: Annotated[list[str] | None, _flag("--set", "KEY=VALUE", "Set a base option. Repeatable.")] = None,
    grid: Annotated[list[str] | None, _flag("--grid", "KEY=A,B", "Set an axis of the grid. Repeatable.")] = None,
    cores: Annotated[int | None, _flag("--cores", "N", "The most cores that runs side by side take.", min=1)] = None,
    ray: Annotated[bool, Option("--ray", help="Run on Ray: a private local one, or that of RAY_ADDRESS.")] = False,
    address: Annotated[str | None, _flag("--address", "HOST:PORT", "Run on this Ray cluster; auto finds it.")] = None,
    server: Annotated[str | None, _flag("--server", "URL", "Run through this job server, with BNB_TOKEN.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="List the runs and their longest time; write nothing.")] = False,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Repeat the runs that failed.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Drop the saved runs that no longer match.")] = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Show no progress.")] = False,
) -> None:
    """Run the solves that a config file describes, and write results.csv and report.html."""
    from bnb.core.config import parse_setting
    from bnb.runtime.machine import usable_cores
    from cluster.experiments import summary
    from cluster.experiments.config import Overrides
    from cluster.experiments.folder import REPORT, RESULTS, Folder, Survey
    from cluster.experiments.plan import make_plan
    from cluster.experiments.runner import Launch, check_launch, describe_stale, run_experiment

    show_log(sys.stderr)
    options = {key: value for setting in settings or () for key, value in parse_setting(setting).items()}
    overrides = Overrides(
        models=models or [],
        only=_names(only),
        skip=_names(skip),
        variants=_names(variants),
        seeds=[] if seeds is None else _seeds(seeds),
        options=options | ({} if time_limit is None else {"time_limit": time_limit}),
        grid=dict(map(_axis, grid or ())),
    )
    plan = make_plan(config, overrides)
    launch = Launch(cores, ray, address, server, overwrite, retry_failed, quiet)
    if dry_run:
        check_launch(plan, launch)
        survey = Folder(out).survey(plan, overwrite, retry_failed) if out else Survey({}, {})
        print(summary.describe_dry_run(plan, survey.usable, cores or usable_cores()))
        if survey.stale:
            print(printable(f"{out}: {describe_stale(survey)}"))
        return
    if out is None:
        raise InputError("give --out DIR, the folder for the results, or --dry-run")

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        analysis = run_experiment(plan, out, launch)
    except KeyboardInterrupt:
        print("bnb: interrupted; the finished runs are saved, and the same command goes on", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    print(f"\n{summary.describe_analysis(analysis)}\n\n{printable(f'Wrote {out / RESULTS} and {out / REPORT}')}")
    if analysis.flagged or len(analysis.failed) == len(plan.runs):
        raise typer.Exit(FAILURE)


def _names(lists: list[str] | None) -> list[str]:
    return [name.strip() for text in lists or () for name in text.split(",")]


def _seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for part in _names([text]):
        span = re.fullmatch(r"([0-9]{1,10})(?:-([0-9]{1,10}))?", part)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, -1)
        if not first <= last < min(2**31, first + MOST_SEEDS):
            raise InputError(f"--seeds expects seeds or ranges of them, as in 0,1,7 or 0-4, not {part!r}")
        seeds += range(first, last + 1)
    return list(dict.fromkeys(seeds))


def _axis(text: str) -> tuple[str, list[Any]]:
    key, equals, values = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--grid expects KEY=A,B, not {text!r}")
    return key.strip().replace("-", "_"), [None if value.lower() == "none" else value for value in _names([values])]
