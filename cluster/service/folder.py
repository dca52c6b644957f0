"""The server's data folder: its lock, its token and the folders of its jobs."""

import fcntl
import os
import re
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path

from bnb.errors import InputError
from cluster.service.connection import check_token
from cluster.service.files import JobFiles, sync
from cluster.service.reserve import Reserve

DATABASE = "jobs.sqlite"
TOKEN = "token"
JOBS = "jobs"
JOB_ID = re.compile(r"[0-9a-f]{16}")
LOCK_SECONDS = 2.0  # the runners of a killed server need a moment to follow it


def require_data_folder(root: Path) -> None:
    if not os.path.isfile(root / DATABASE):
        raise InputError(f"{root} is not the data folder of a server: no {DATABASE} can be found there")


class DataFolder:
    """Holds the lock for as long as this process, or a runner that inherits `lock`, lives."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self.database = self.root / DATABASE
        self.token_file = self.root / TOKEN
        self._jobs = self.root / JOBS
        self._transit = self.root / "transit"  # uploads on their way in, and deleted jobs on their way out
        try:
            for folder in (self.root, self._jobs, self._transit):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.lock = self._take_lock()
            self.reserve = Reserve(self.root / "reserve")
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
        """A new job's id, and the folder for its files."""
        job_id = secrets.token_hex(8)
        (self._transit / job_id).mkdir()
        return job_id, self._transit / job_id

    def keep_upload(self, job_id: str) -> None:
        for path in (*(self._transit / job_id).iterdir(), self._transit / job_id):
            sync(path)
        (self._transit / job_id).rename(self._jobs / job_id)
        sync(self._jobs)

    def remove(self, job_id: str) -> None:
        with suppress(OSError):  # on a full disk even a move may fail
            (self._jobs / job_id).rename(self._transit / job_id)
        for parent in (self._transit, self._jobs):
            shutil.rmtree(parent / job_id, ignore_errors=True)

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
        with suppress(OSError):  # it only serves a message, and the disk may be full
            os.write(descriptor, b"%d\n" % os.getpid())
        return descriptor
