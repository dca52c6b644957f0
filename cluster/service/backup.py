"""A copy of a data folder, taken while its server runs, that a server can start from.

The database is copied first, as of one moment. A job's files are replaced whole or appended to, so each is sound
whenever it is read, and a server copes with files that are newer than their row as it does after a crash.
"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from bnb.errors import InputError
from cluster.service.database import explained
from cluster.service.files import MODEL, sync
from cluster.service.folder import DATABASE, JOBS, TOKEN, require_data_folder


def back_up(root: Path, target: Path) -> int:
    """Returns the number of jobs. `target` appears only once it is complete."""
    require_data_folder(root)
    if target.resolve().is_relative_to(root.resolve()):
        raise InputError(f"{target} lies inside the data folder")
    draft = None
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target} exists already; name a new folder")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=f"{target.name}.", suffix=".partial", dir=target.parent))
        count = _copy(root, draft)
        for path in (*draft.rglob("*"), draft):
            sync(path)
        draft.rename(target)
        sync(target.parent)
    except OSError as error:
        raise InputError(f"{target}: cannot write the backup: {error.strerror}") from None
    finally:
        if draft is not None:
            shutil.rmtree(draft, ignore_errors=True)
    return count


def _copy(root: Path, draft: Path) -> int:
    (draft / JOBS).mkdir(mode=0o700)
    (draft / DATABASE).touch(mode=0o600)
    with suppress(FileNotFoundError):
        shutil.copy(root / TOKEN, draft / TOKEN)
    with (
        explained(root / DATABASE),
        closing(sqlite3.connect(root / DATABASE)) as live,
        closing(sqlite3.connect(draft / DATABASE)) as copy,
    ):
        live.backup(copy)
        copy.execute("PRAGMA foreign_keys = ON")
        count = 0
        for (job_id,) in copy.execute("SELECT id FROM jobs WHERE id NOT LIKE '%-iis'").fetchall():
            whole = _copy_job(root / JOBS / job_id, draft / JOBS / job_id)
            if whole or live.execute("SELECT 1 FROM jobs WHERE id = ?", [job_id]).fetchall():
                count += 1
            else:  # deleted meanwhile
                copy.execute("DELETE FROM jobs WHERE id IN (?, ? || '-iis')", [job_id, job_id])
                shutil.rmtree(draft / JOBS / job_id)
        copy.commit()
    return count


def _copy_job(source: Path, target: Path) -> bool:
    """Returns False if the job's folder is gone. A job that ends meanwhile trades its checkpoint for its result."""
    target.mkdir()
    copied: set[str] = set()
    while True:
        try:
            names = {entry.name for entry in os.scandir(source) if entry.is_file()}
        except FileNotFoundError:
            return False
        if not (new := {name for name in names - copied if not name.endswith(".partial")}):
            return MODEL in copied
        for name in new:
            with suppress(FileNotFoundError):
                shutil.copyfile(source / name, target / name)
                copied.add(name)
