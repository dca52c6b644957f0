"""One start of an experiment: check the folder, do what is not yet done, and write the record and the report."""

import logging
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from bnb.errors import InputError, SolveError
from cluster.experiments.analysis import Analysis
from cluster.experiments.disk import FULL, write_whole
from cluster.experiments.folder import REPORT, RESULTS, Folder, Survey
from cluster.experiments.instances import file_digest
from cluster.experiments.local import LocalPlace, Place
from cluster.experiments.manifest import describe_start
from cluster.experiments.messages import NO_SPACE, Answer, Request
from cluster.experiments.meter import Meter
from cluster.experiments.plan import OWN_SOLVER, Plan, Run
from cluster.experiments.report import render_report
from cluster.experiments.results import append_result, write_results
from cluster.experiments.schedule import side_by_side

MAKE_ROOM = "the runs saved so far are kept, so make room and give the same command again"

log = logging.getLogger("bnb")


@dataclass(frozen=True)
class Launch:
    """How to run; none of this changes what a run is. `address` implies `ray`."""

    cores: int | None = None
    ray: bool = False
    address: str | None = None
    server: str | None = None
    overwrite: bool = False
    retry_failed: bool = False
    quiet: bool = False

    @property
    def on_ray(self) -> bool:
        return self.ray or self.address is not None


def run_experiment(plan: Plan, out: Path, launch: Launch) -> Analysis:
    """However it ends, the record and the report show the runs that have finished."""
    check_launch(plan, launch)
    folder = Folder(out)
    try:
        with folder.locked():
            survey = folder.survey(plan, launch.overwrite, launch.retry_failed)
            if survey.stale and not launch.overwrite:
                raise InputError(f"{out}: {describe_stale(survey)}")
            folder.begin(plan, survey)
            answers = dict(survey.usable)
            write_results(out / RESULTS, plan, answers, {})
            if answers:
                log.info("%d of %d runs are already done", len(answers), len(plan.runs))
            try:
                if len(answers) < len(plan.runs):
                    _run_pending(plan, folder, launch, answers)
            finally:
                analysis = Analysis(plan, answers)
                flags = {key: flag.text for key, flag in analysis.contradictions.items()}
                write_results(out / RESULTS, plan, answers, flags)
                write_whole(out / REPORT, render_report(analysis, folder.manifest))
    except BrokenPipeError:
        raise
    except OSError as error:
        advice = f"; {MAKE_ROOM}" if error.errno in FULL else ""
        raise SolveError(f"{error.filename or out}: {error.strerror or error}{advice}") from None
    return analysis


def check_launch(plan: Plan, launch: Launch) -> None:
    if launch.server is not None and launch.on_ray:
        raise InputError("give either --server or a Ray cluster, not both")
    for setting in plan.settings:
        if launch.server is not None and setting.solver != OWN_SOLVER:
            raise InputError(f"a job server runs only bnb; leave out the peer {setting.variant} with --variants")
        on_own_ray = setting.options.get("address") or setting.options.get("backend") == "ray"
        if on_own_ray and (launch.on_ray or launch.server is not None):
            raise InputError(
                f"the setting {setting.label()} puts its workers on Ray itself, so its runs must start on this "
                "machine; drop --ray, --address or --server"
            )


def describe_stale(survey: Survey) -> str:
    count = len(survey.stale)
    return (
        f"{count} saved run{'s do' if count > 1 else ' does'} not match this experiment "
        f"({next(iter(survey.stale.values()))}); choose another --out, or pass --overwrite to drop "
        f"{'them' if count > 1 else 'it'} and keep the {len(survey.usable)} that match"
    )


def _open_place(launch: Launch, token: str) -> Place:
    if launch.server is not None:
        from cluster.experiments.on_server import ServerPlace

        return ServerPlace(launch.server, token)
    if launch.on_ray:
        from cluster.experiments.on_ray import RayPlace

        return RayPlace(launch.address)
    return LocalPlace()


def _run_pending(plan: Plan, folder: Folder, launch: Launch, answers: dict[str, Answer]) -> None:
    pending = [run for run in plan.runs if run.id not in answers]
    walls: dict[Run, float] = {}

    def attempt(run: Run) -> Answer:
        start, setting, path = time.monotonic(), run.setting, folder.path.absolute() / run.instance.path
        if file_digest(path) != run.instance.sha256:
            raise InputError(f"{path}: the model file has changed while the experiment ran")
        options, patience = setting.options | {"seed": run.seed}, setting.time_limit + plan.config.grace
        answer = place.attempt(
            Request(
                run.id,
                setting.solver,
                str(path),
                run.instance.sha256,
                options,
                setting.parameters,
                setting.cores,
                patience,
                run.instance.recipe,
            )
        )
        if answer.status == NO_SPACE:
            raise SolveError(f"{answer.message}; {MAKE_ROOM}")
        walls[run] = time.monotonic() - start
        return answer

    with closing(_open_place(launch, folder.manifest["id"])) as place:
        cores = min(launch.cores or place.cores, place.cores)
        start = describe_start(place.name, cores)
        if (widest := max(run.setting.cores for run in pending)) > place.widest:
            start["warning"] = (
                f"runs with up to {widest} workers had only {place.widest} cores, so their times say little"
            )
            log.warning("some runs have %d workers, but a run can have only %d cores here", widest, place.widest)
        folder.note_start(start)
        with Meter(plan, answers, cores, launch.quiet) as meter:
            for run, answer in side_by_side(pending, cores, attempt):
                answers[run.id] = folder.save(run, place.name, answer)
                append_result(folder.path / RESULTS, plan, run, answer)
                meter.advance(run, answer, walls.pop(run))
