"""The files of one job. The server and the job's runner both use them; the database's revision is their version."""

import json
import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

MODEL = "model"
START = "start"
OBJECTIVES = "objectives"
BRANCHING = "branching"  # the columns' priorities, which no model file holds
LOG = "log.txt"
CHECKPOINT = "checkpoint"
SPILL = "spill"
BEST = "best.json"  # the result so far, with the status `interrupted`
RESULT = "result.json"  # written once, when the solve has come to its own end
SOLUTION = "solution.sol"
PROOF = "proof.vipr.gz"
EXPLANATION = "iis.json"
QUICK_BYTES = 2 * 2**20  # reading a larger model would use up much of a quick turn


class Download(NamedTuple):
    """It is offered once `marker` exists, and is the first of `sources` that does."""

    marker: str
    sources: tuple[str, ...]
    media_type: str
    extension: str


DOWNLOADS = {
    "solution": Download(SOLUTION, (RESULT, BEST), "application/json", "json"),
    "solution.sol": Download(SOLUTION, (SOLUTION,), "text/plain; charset=utf-8", "sol"),
    "proof": Download(PROOF, (PROOF,), "application/gzip", "vipr.gz"),
    "log": Download(LOG, (LOG,), "text/plain; charset=utf-8", "log"),
    "model": Download(MODEL, (MODEL,), "application/octet-stream", ""),
    "start": Download(START, (START,), "application/octet-stream", "start"),
    "objectives": Download(OBJECTIVES, (OBJECTIVES,), "application/json", "objectives.json"),
    "branching": Download(BRANCHING, (BRANCHING,), "application/json", "branching.json"),
}


@dataclass(frozen=True)
class JobFiles:
    folder: Path

    def downloads(self) -> list[str]:
        try:
            present = os.listdir(self.folder)
        except FileNotFoundError:
            return []
        return [name for name, download in DOWNLOADS.items() if download.marker in present]

    def size(self) -> int:
        total = 0
        with suppress(FileNotFoundError), os.scandir(self.folder) as entries:
            for entry in entries:
                with suppress(FileNotFoundError):
                    total += entry.stat().st_size if entry.is_file() else 0
        return total

    def replace(self, name: str, content: bytes) -> None:
        """A reader, even after a power cut, finds the old content or the new."""
        partial = self.folder / f"{name}.partial"
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self.folder / name)
        except OSError:
            partial.unlink(missing_ok=True)
            raise

    def drop_search(self, keep_checkpoint: bool) -> None:
        """Remove what only a running job needs."""
        for path in (*self.folder.glob("*.partial"), *([] if keep_checkpoint else [self.folder / CHECKPOINT])):
            path.unlink(missing_ok=True)
        shutil.rmtree(self.folder / SPILL, ignore_errors=True)

    def hand_on(self, heir: "JobFiles") -> None:
        """Give a new job what it needs to go on. These files are never changed in place, so both can share them."""
        present = os.listdir(self.folder)
        for name in (
            MODEL,
            *(name for name in (START, OBJECTIVES, BRANCHING, CHECKPOINT, SOLUTION) if name in present),
        ):
            try:
                os.link(self.folder / name, heir.folder / name)
            except OSError:  # not every file system has links
                shutil.copyfile(self.folder / name, heir.folder / name)
        if latest := next((name for name in (RESULT, BEST) if name in present), None):
            result = json.loads((self.folder / latest).read_bytes())
            heir.replace(BEST, json.dumps(result | {"status": "interrupted"}).encode())


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
