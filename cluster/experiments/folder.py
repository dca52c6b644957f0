"""The output folder: each run's record, and the rules for going on from an earlier start.

A run is finished exactly when its `result.json` exists. That file is written last and put in place by a rename, so
a kill at any moment leaves each run either whole or absent.
"""

import csv
import fcntl
import io
import json
import logging
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bnb.errors import InputError
from cluster.experiments.disk import write_whole
from cluster.experiments.launcher import solver_version
from cluster.experiments.manifest import describe_plan
from cluster.experiments.messages import FAILED, Answer, Point
from cluster.experiments.plan import ID_DIGITS, Plan, Run, text_of

FORMAT_VERSION = 1
FORMAT_NAME = "bnb experiment"
MANIFEST, RESULTS, REPORT = "manifest.json", "results.csv", "report.html"
_RECORDS = f"runs/*-{'[0-9a-f]' * ID_DIGITS}/result.json"  # nothing else in the folder is ever read or removed

log = logging.getLogger("bnb")


@dataclass(frozen=True)
class Saved:
    label: str
    inputs: dict[str, Any]
    place: str
    answer: Answer


@dataclass(frozen=True)
class Survey:
    """The saved runs by id: those that the plan can use, and the others with what has changed."""

    usable: dict[str, Answer]
    stale: dict[str, str]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest: dict[str, Any] = {}

    @contextmanager
    def locked(self) -> Iterator[None]:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock = (self.path / ".lock").open("w")
        except OSError as error:
            raise InputError(f"{self.path}: cannot write results there: {error.strerror}") from None
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{self.path}: another experiment is running in this folder") from None
            yield

    def survey(self, plan: Plan, overwrite: bool = False, retry_failed: bool = False) -> Survey:
        """Compare what is saved with the plan. This writes nothing."""
        self.manifest = self._read_manifest(overwrite)
        saved = {path.parent.name: self._load(path.parent) for path in sorted(self.path.glob(_RECORDS))}
        records = {key: record for key, record in saved.items() if record is not None}
        if retry_failed:
            retried = {run.id for run in plan.runs} & records.keys()
            records = {key: of for key, of in records.items() if key not in retried or of.answer.status not in FAILED}
        runs = {run.id: run for run in plan.runs}
        # A new version must not add to an old one's results, but it may report on them.
        versions_count = overwrite or bool(runs.keys() - records.keys())
        versions = {solver: solver_version(solver) for solver in {of.solver for of in plan.settings}}
        survey = Survey({}, {})
        for key, record in records.items():
            if change := _change(record, runs.get(key), versions if versions_count else {}):
                survey.stale[key] = f"{record.label}: {change}"
            else:
                survey.usable[key] = record.answer
        return survey

    def begin(self, plan: Plan, survey: Survey) -> None:
        """Drop the saved runs that are not usable, and write the manifest and the generated models."""
        dropped = [path for path in self.path.glob(_RECORDS) if path.parent.name not in survey.usable]
        for path in dropped:
            path.unlink()
            shutil.rmtree(path.parent)
        if dropped:
            (self.path / REPORT).unlink(missing_ok=True)
        self.manifest = {
            "format": FORMAT_NAME,
            "version": FORMAT_VERSION,
            "id": secrets.token_hex(8) if dropped or not self.manifest else self.manifest["id"],
            **describe_plan(plan),
            "starts": self.manifest.get("starts", []) if survey.usable else [],
        }
        self._write_manifest()
        for instance in plan.instances:
            if instance.content is not None:
                write_whole(self.path / instance.path, instance.content)

    def note_start(self, start: dict[str, Any]) -> None:
        self.manifest["starts"].append(start)
        self._write_manifest()

    def save(self, run: Run, place: str, answer: Answer) -> Answer:
        """Returns the answer without its log, which need not stay in memory."""
        home = self.path / "runs" / run.id
        trace = io.StringIO()
        csv.writer(trace, lineterminator="\n").writerows([Point._fields, *answer.trace])
        write_whole(home / "log.txt", answer.log)
        write_whole(home / "trace.csv", trace.getvalue())
        fields = {key: value for key, value in vars(answer).items() if key not in ("trace", "log")}
        record = {"version": FORMAT_VERSION, "label": run.label, "inputs": run.inputs, "place": place, "answer": fields}
        write_whole(home / "result.json", json.dumps(record, indent=1, allow_nan=False))
        return replace(answer, log="")

    def _write_manifest(self) -> None:
        write_whole(self.path / MANIFEST, json.dumps(self.manifest, indent=1) + "\n")

    def _read_manifest(self, overwrite: bool) -> dict[str, Any]:
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
            if manifest["format"] == FORMAT_NAME:
                _check_version(self.path / MANIFEST, manifest["version"])
                return {"id": str(manifest["id"]), "starts": list(manifest["starts"])}
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            pass
        for name in (RESULTS, REPORT, MANIFEST):
            if (self.path / name).exists() and not overwrite:
                raise InputError(
                    f"{self.path}: it holds a {name}, but no sound manifest of an experiment; "
                    "choose another --out, or pass --overwrite"
                )
        return {}

    def _load(self, home: Path) -> Saved | None:
        try:
            record = json.loads((home / "result.json").read_bytes())
            _check_version(home / "result.json", record["version"])
            answer = Answer(**record["answer"], trace=_read_trace(home / "trace.csv"))
            return Saved(str(record["label"]), dict(record["inputs"]), record["place"], answer)
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            log.warning("%s: the record is damaged, so this run counts as not done", home)
            return None


def _read_trace(path: Path) -> list[Point]:
    """A trace that was deleted to save space is no reason to repeat its run."""
    rows = list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []
    return [
        Point(float(seconds), float(objective) if objective else None, float(bound) if bound else None, int(nodes))
        for seconds, objective, bound, nodes in rows
    ]


def _check_version(path: Path, version: Any) -> None:
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: format version {version!r} is unknown; this bnb reads version {FORMAT_VERSION}")


def _change(record: Saved, run: Run | None, versions: dict[str, str]) -> str | None:
    if run is None:
        return "the config no longer asks for it"
    before, now = record.inputs, run.inputs
    for key in now | before:
        if key == "model" and before.get(key) != now[key]:
            return "the model file has changed"
        if (key in before, before.get(key)) != (key in now, now.get(key)):
            old, new = (text_of(inputs[key]) if key in inputs else "not set" for inputs in (before, now))
            return f"{key} was {old} and is now {new}"
    ran_with, installed = record.answer.solver_version, versions.get(run.setting.solver)
    if record.place != "server" and ran_with and installed and ran_with != installed:
        return f"it ran with {ran_with}, and this is {installed}"
    return None
