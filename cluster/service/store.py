"""Jobs and their events in SQLite.

The event loop's thread makes every call, so each method is atomic. A commit survives the death of the process at
once, and a power cut after `flush`: that wait for the disk is the one part that leaves the loop.
"""

import asyncio
import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

from sqlalchemy import URL, Row, bindparam, create_engine, delete, exc, func, insert, select, update

from bnb.errors import InputError
from cluster.service import migrations
from cluster.service.files import sync
from cluster.service.folder import DataFolder
from cluster.service.schemas import ENDED, Job, State
from cluster.service.tables import events, jobs

Record: TypeAlias = Row[*tuple[Any, ...]]

PRAGMAS = ("journal_mode = WAL", "synchronous = NORMAL", "foreign_keys = ON")
EVENTS_AT_ONCE = 500

# Building a statement costs more than running it, so the frequent ones are built once.
_THE_JOB = jobs.c.id == bindparam("job")
_ITS_EVENTS = events.c.job_id == bindparam("job")
_QUEUED = select(jobs).where(jobs.c.state == "queued").limit(bindparam("count"))
_BY_RANK = _QUEUED.order_by(jobs.c.priority.desc(), jobs.c.level, jobs.c.number)
_QUICK = _QUEUED.where(jobs.c.quick).order_by(jobs.c.priority.desc(), jobs.c.number)
_BY_ID = select(jobs).where(_THE_JOB)
_BY_KEY = select(jobs).where(jobs.c.idempotency_key == bindparam("key"))
_ADD = insert(jobs)
_CHANGE = update(jobs).where(_THE_JOB)
_NEXT_NUMBER = select(func.coalesce(func.max(events.c.number), 0) + 1).where(_ITS_EVENTS).scalar_subquery()
_ADD_EVENT = insert(events).values(job_id=bindparam("job"), number=_NEXT_NUMBER)
_EVENTS = (
    select(events.c.number, events.c.kind, events.c.data)
    .where(_ITS_EVENTS, events.c.number > bindparam("after"))
    .order_by(events.c.number)
    .limit(EVENTS_AT_ONCE)
)


class JobStore:
    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.closing = False
        self._listeners: dict[str, set[asyncio.Event]] = {}
        self._engine = create_engine(URL.create("sqlite", database=str(folder.database)))
        try:
            self._db = self._engine.connect()
            for pragma in PRAGMAS:
                self._db.exec_driver_sql(f"PRAGMA {pragma}")
            self._db.exec_driver_sql("BEGIN")  # sqlite3 would run each CREATE in a transaction of its own
            migrations.upgrade(self._db)
            self._db.commit()
        except exc.DBAPIError as error:
            raise InputError(f"{folder.database}: cannot use the job database: {error.orig}") from None
        sync(folder.root)
        counted = self._db.execute(select(jobs.c.state, func.count()).group_by(jobs.c.state))
        self.counts: Counter[str] = Counter(dict(counted.all()))

    def get(self, job_id: str) -> Record | None:
        return self._db.execute(_BY_ID, {"job": job_id}).first()

    def with_key(self, key: str) -> Record | None:
        return self._db.execute(_BY_KEY, {"key": key}).first()

    def page(self, state: State | None, before: int | None, count: int | None) -> Sequence[Record]:
        query = select(jobs).order_by(jobs.c.number.desc()).limit(count)
        if state is not None:
            query = query.where(jobs.c.state == state)
        return self._db.execute(query if before is None else query.where(jobs.c.number < before)).all()

    def queued(self, count: int, quick: bool = False) -> Sequence[Record]:
        """The first jobs in the queue, or the first that may have a quick turn."""
        return self._db.execute(_QUICK if quick else _BY_RANK, {"count": count}).all() if self.counts["queued"] else ()

    def events(self, job_id: str, after: int) -> Sequence[Record]:
        return self._db.execute(_EVENTS, {"job": job_id, "after": after}).all()

    def view(self, record: Record) -> Job:
        downloads = self.folder.files(record.id).downloads()
        result = ["result"] if record.state in ENDED and record.state != "failed" else []
        return Job.model_validate({**record._mapping, "downloads": result + downloads})

    def add(self, job_id: str, **values: Any) -> Job:
        with self._writing(job_id):
            self._db.execute(_ADD, {"id": job_id, "state": "queued", "submitted": time.time(), **values})
            job = self._announce(job_id)
        self.counts["queued"] += 1
        return job

    def move(self, job_id: str, old: State, new: State, **values: Any) -> Job:
        """Change a job's state, and add the event that says so."""
        if new in ENDED:
            values["ended"] = time.time()
        with self._writing(job_id):
            self._db.execute(_CHANGE, {"job": job_id, "state": new, **values})
            job = self._announce(job_id)
        self.counts[old] -= 1
        self.counts[new] += 1
        return job

    def change(self, job_id: str, event: tuple[str, dict[str, Any]] | None = None, **values: Any) -> None:
        with self._writing(job_id):
            if values:
                self._db.execute(_CHANGE, {"job": job_id, **values})
            if event is not None:
                self._db.execute(_ADD_EVENT, {"job": job_id, "kind": event[0], "data": json.dumps(event[1])})

    def delete(self, record: Record) -> None:
        with self._writing(record.id):
            self._db.execute(delete(jobs).where(jobs.c.id == record.id))
        self.counts[record.state] -= 1

    async def flush(self) -> None:
        """Every commit is in the write-ahead log, or was synced by SQLite when it left the log."""
        await asyncio.to_thread(sync, self.folder.database.with_name(f"{self.folder.database.name}-wal"))

    async def changed(self, job_id: str, timeout: float) -> bool:
        """Wait for the job's next change, or the server's end. Returns False if the time runs out first."""
        bell = asyncio.Event()
        listeners = self._listeners.setdefault(job_id, set())
        listeners.add(bell)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout):
                    await bell.wait()
        finally:
            listeners.remove(bell)
            if not listeners:
                del self._listeners[job_id]
        return bell.is_set()

    def release_listeners(self) -> None:
        self.closing = True
        for job_id in self._listeners:
            self._ring(job_id)

    def close(self) -> None:
        self._db.close()
        self._engine.dispose()

    def _announce(self, job_id: str) -> Job:
        job = self.view(self._db.execute(_BY_ID, {"job": job_id}).one())
        data = json.dumps(job.model_dump(mode="json"))  # in ASCII, so that no reader finds a line's end in a name
        self._db.execute(_ADD_EVENT, {"job": job_id, "kind": "state", "data": data})
        return job

    @contextmanager
    def _writing(self, job_id: str) -> Iterator[None]:
        try:
            yield
            self._db.commit()
        except BaseException:
            self._db.rollback()
            raise
        self._ring(job_id)

    def _ring(self, job_id: str) -> None:
        for bell in self._listeners.get(job_id, ()):
            bell.set()
