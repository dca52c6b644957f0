"""The server's data folder: its lock, its token and the folders of its jobs."""

import fcntl
import os
import re
import secrets
import shutil
import time
from pathlib import Path

from bnb.errors import InputError
from cluster.service.connection import check_token
from cluster.service.files import CHECKPOINT, MODEL, SPILL, JobFiles, sync

JOB_ID = re.compile(r"[0-9a-f]{16}")
LOCK_SECONDS = 2.0  # the runners of a killed server need a moment to follow it


class DataFolder:
    """Holds the lock for as long as this process, or a runner that inherits `lock`, lives."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self.database = self.root / "jobs.sqlite"
        self.token_file = self.root / "token"
        self._jobs = self.root / "jobs"
        self._transit = self.root / "transit"  # uploads on their way in, and deleted jobs on their way out
        try:
            for folder in (self.root, self._jobs, self._transit):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.lock = self._take_lock()
            self.database.touch(mode=0o600)
            for left in self._transit.iterdir():
                if JOB_ID.fullmatch(left.name):
                    shutil.rmtree(left, ignore_errors=True)
        except OSError as error:
            raise InputError(f"{root}: cannot keep jobs there: {error.strerror}") from None

    def stored_token(self) -> str:
        """The token in the folder, made at first use. Only the owner can read it."""
        try:
            descriptor = os.open(self.token_file, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
            with open(descriptor, "r+", errors="replace") as file:
                os.fchmod(descriptor, 0o600)
                if not (token := file.read().strip()):
                    print(token := secrets.token_urlsafe(32), file=file, flush=True)
                    os.fsync(descriptor)
        except OSError as error:
            raise InputError(f"{self.token_file}: cannot keep the token there: {error.strerror}") from None
        return check_token(token)

    def files(self, job_id: str) -> JobFiles:
        return JobFiles(self._jobs / job_id)

    def begin_upload(self) -> tuple[str, Path]:
        """A new job's id, and where its model goes."""
        job_id = secrets.token_hex(8)
        (self._transit / job_id).mkdir()
        return job_id, self._transit / job_id / MODEL

    def keep_upload(self, job_id: str) -> None:
        sync(self._transit / job_id / MODEL)
        sync(self._transit / job_id)
        (self._transit / job_id).rename(self._jobs / job_id)
        sync(self._jobs)

    def drop_search(self, job_id: str) -> None:
        """Remove what only a running job needs."""
        folder = self._jobs / job_id
        for path in (folder / CHECKPOINT, *folder.glob("*.partial")):
            path.unlink(missing_ok=True)
        shutil.rmtree(folder / SPILL, ignore_errors=True)

    def remove(self, job_id: str) -> None:
        if (self._jobs / job_id).exists():
            (self._jobs / job_id).rename(self._transit / job_id)
        shutil.rmtree(self._transit / job_id, ignore_errors=True)

    def _take_lock(self) -> int:
        descriptor = os.open(self.root / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        deadline = time.monotonic() + LOCK_SECONDS
        while True:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    holder = os.read(descriptor, 20).decode(errors="replace").strip()
                    os.close(descriptor)
                    raise InputError(f"{self.root} is in use by another bnb server (process {holder})") from None
                time.sleep(0.05)
        os.ftruncate(descriptor, 0)
        os.write(descriptor, b"%d\n" % os.getpid())
        return descriptor
