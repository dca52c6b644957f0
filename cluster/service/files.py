"""The files of one job. The server and the job's runner both use them; the database's revision is their version."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

MODEL = "model"
LOG = "log.txt"
CHECKPOINT = "checkpoint"
SPILL = "spill"
BEST = "best.json"  # the result so far, with the status `interrupted`
RESULT = "result.json"  # written once, when the solve has come to its own end
SOLUTION = "solution.sol"
PROOF = "proof.vipr.gz"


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

    def replace(self, name: str, content: bytes) -> None:
        """A reader, even after a power cut, finds the old content or the new."""
        partial = self.folder / f"{name}.partial"
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(self.folder / name)


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
