"""Jobs and their events in SQLite.

The event loop's thread makes every call, so each method is atomic. A commit survives the death of the process at
once, and a power cut after `flush`: that wait for the disk is the one part that leaves the loop.

The explanation of a job is a row of its own, so that it is scheduled like one. No list or count shows it.
"""

import asyncio
import json
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

from sqlalchemy import Row, bindparam, delete, exc, func, insert, select, update

from cluster.service.accounts import Account, Accounts
from cluster.service.bells import Bells
from cluster.service.database import explained, lacks_room, open_database
from cluster.service.files import JobFiles, sync
from cluster.service.folder import DataFolder
from cluster.service.schemas import ENDED, STATES, Job, State, User, can_resume
from cluster.service.search import Search
from cluster.service.tables import events, jobs, users

Record: TypeAlias = Row[*tuple[Any, ...]]
T = TypeVar("T")

EVENTS_AT_ONCE = 500
JOBS_AT_ONCE = 500

# Building a statement costs more than running it, so the frequent ones are built once.
_THE_JOB = jobs.c.id == bindparam("job")
_ITS_EVENTS = events.c.job_id == bindparam("job")
_QUEUED = select(jobs).where(jobs.c.state == "queued", jobs.c.owner == bindparam("user")).limit(bindparam("count"))
_BY_RANK = _QUEUED.order_by(jobs.c.priority.desc(), jobs.c.level, jobs.c.number)
_QUICK = _QUEUED.where(jobs.c.quick).order_by(jobs.c.priority.desc(), jobs.c.number)
_BY_ID = select(jobs).where(_THE_JOB)
_BY_KEY = select(jobs).where(jobs.c.idempotency_key == bindparam("key"))
_ADD = insert(jobs)
_CHANGE = update(jobs).where(_THE_JOB)
_CHARGE = (
    update(users)
    .where(users.c.name == bindparam("user"))
    .values(core_seconds=users.c.core_seconds + bindparam("spent"))
)
_NEXT_NUMBER = select(func.coalesce(func.max(events.c.number), 0) + 1).where(_ITS_EVENTS).scalar_subquery()
_ADD_EVENT = insert(events).values(job_id=bindparam("job"), number=_NEXT_NUMBER)
_EVENTS = (
    select(events.c.number, events.c.kind, events.c.data)
    .where(_ITS_EVENTS, events.c.number > bindparam("after"))
    .order_by(events.c.number)
    .limit(EVENTS_AT_ONCE)
)


def explanation_id(job_id: str) -> str:
    return f"{job_id}-iis"


class JobStore:
    """`waiting` counts each owner's queued rows, and `disk` the bytes of each owner's files."""

    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.bells = Bells()
        self._db = open_database(folder)
        self.accounts = Accounts(self._db)
        self.waiting: Counter[str] = Counter()
        self.disk: Counter[str] = Counter()
        self._counts: Counter[tuple[str, str]] = Counter()
        sync(folder.root)
        with explained(folder.database):
            self._take_stock()

    def get(self, job_id: str) -> Record | None:
        return self._db.execute(_BY_ID, {"job": job_id}).first()

    def with_key(self, key: str) -> Record | None:
        return self._db.execute(_BY_KEY, {"key": key}).first()

    def files(self, job: Record) -> JobFiles:
        return self.folder.files(job.explains or job.id)

    def counts(self, owner: str | None = None) -> dict[State, int]:
        owners = {of for of, _ in self._counts} if owner is None else {owner}
        return {state: sum(self._counts[of, state] for of in owners) for state in STATES}

    def total(self, search: Search) -> int:
        if search.status is None and not search.name and not search.tags:
            return sum(
                count for state, count in self.counts(search.owner).items() if state in (search.states or STATES)
            )
        return self._db.execute(search.numbers().with_only_columns(func.count())).scalar_one()

    def page(self, search: Search, count: int, before: int | None = None, offset: int = 0) -> Sequence[Record]:
        """Newest first."""
        numbers = search.numbers().order_by(jobs.c.number.desc()).limit(count).offset(offset)
        numbers = numbers if before is None else numbers.where(jobs.c.number < before)
        return self._numbered(self._db.execute(numbers).scalars().all())[::-1]

    def walk(self, search: Search) -> Iterator[Sequence[Record]]:
        """The jobs that match now, oldest first, in parts. Each part is read when it is asked for."""
        numbers = self._db.execute(search.numbers().order_by(jobs.c.number)).scalars().all()
        for first in range(0, len(numbers), JOBS_AT_ONCE):
            yield self._numbered(numbers[first : first + JOBS_AT_ONCE])

    def outcomes(self, search: Search) -> Sequence[Record]:
        """Each pair of state and status, with its count."""
        pair = jobs.c.state, jobs.c.status
        return self._db.execute(search.numbers().with_only_columns(*pair, func.count()).group_by(*pair)).all()

    def running(self) -> Sequence[Record]:
        return self._db.execute(select(jobs).where(jobs.c.state == "running")).all()

    def queued(self, owner: str, count: int, quick: bool = False) -> Sequence[Record]:
        """The first rows in this user's queue, or the first that may have a quick turn."""
        return self._db.execute(_QUICK if quick else _BY_RANK, {"user": owner, "count": count}).all()

    def first_ended(self, count: int) -> Sequence[Record]:
        query = select(jobs).where(jobs.c.ended.is_not(None), func.coalesce(jobs.c.explains, "") == "")
        return self._db.execute(query.order_by(jobs.c.ended).limit(count)).all()

    def events(self, job_id: str, after: int) -> Sequence[Record]:
        return self._db.execute(_EVENTS, {"job": job_id, "after": after}).all()

    def view(self, record: Record) -> Job:
        downloads = self.folder.files(record.id).downloads()
        result = ["result"] if record.state in ENDED and record.state != "failed" else []
        resumable = can_resume(record.state, record.status, record.bad_input)
        return Job.model_validate({**record._mapping, "downloads": result + downloads, "resumable": resumable})

    def view_user(self, account: Account) -> User:
        counts = self.counts(account.name)
        return account.view(counts["queued"], counts["running"], self.disk[account.name])

    def add(self, job_id: str, name: str, **values: Any) -> Job:
        def write() -> tuple[Record, Job]:
            first = {"id": job_id, "name": name, "folded_name": name.casefold(), "submitted": time.time()}
            self._db.execute(_ADD, {"state": "queued", **first, **values})
            return self._announce(job_id)

        record, job = self._commit(job_id, write)
        self._tally(record, 1)
        return job

    def move(self, old: Record, state: State, spent: float = 0.0, **values: Any) -> Job:
        """Change the state of a job that was just read, charge the core-seconds `spent`, and add the event."""
        if state in ENDED:
            values["ended"] = time.time()

        def write() -> tuple[Record, Job]:
            self._charge(old, spent, state=state, **values)
            return self._announce(old.id)

        record, job = self._commit(old.id, write, urgent=state in ENDED)
        self._tally(old, -1)
        self._tally(record, 1)
        return job

    def charge(self, old: Record, spent: float, disk_bytes: int) -> None:
        """Record more core-seconds, and the present size, of a job that was just read."""
        self._commit(old.id, lambda: self._charge(old, spent, disk_bytes=disk_bytes))
        self.disk[old.owner] += disk_bytes - old.disk_bytes

    def note(self, job_id: str, kind: str, data: dict[str, Any], **values: Any) -> None:
        def write() -> None:
            if values:
                self._db.execute(_CHANGE, {"job": job_id, **values})
            self._db.execute(_ADD_EVENT, {"job": job_id, "kind": kind, "data": json.dumps(data)})

        self._commit(job_id, write)

    def mark_cancelling(self, job_id: str) -> None:
        self._commit(job_id, lambda: self._db.execute(_CHANGE, {"job": job_id, "cancelling": True}), urgent=True)

    def delete(self, record: Record) -> None:
        self._commit(record.id, lambda: self._db.execute(delete(jobs).where(jobs.c.id == record.id)), urgent=True)
        self._tally(record, -1)

    async def flush(self) -> None:
        """Every commit is in the write-ahead log, or was synced by SQLite when it left the log."""
        await asyncio.to_thread(sync, self.folder.database.with_name(f"{self.folder.database.name}-wal"))

    def close(self) -> None:
        self._db.close()

    def _take_stock(self) -> None:
        unmeasured = self._db.execute(select(jobs.c.id).where(jobs.c.disk_bytes.is_(None))).scalars().all()
        if unmeasured:  # from before sizes were kept
            self._db.execute(_CHANGE, [{"job": job, "disk_bytes": self.folder.files(job).size()} for job in unmeasured])
            self._db.commit()
        group = jobs.c.owner, jobs.c.state, jobs.c.explains.is_not(None).label("explains")
        sums = func.sum(jobs.c.disk_bytes).label("disk_bytes"), func.count().label("jobs")
        for row in self._db.execute(select(*group, *sums).group_by(*group)):
            self._tally(row, row.jobs)

    def _tally(self, record: Record, count: int) -> None:
        """`record` stands for this many jobs, which leave the counts if that is negative."""
        self.disk[record.owner] += record.disk_bytes if count > 0 else -record.disk_bytes
        if record.state == "queued":
            self.waiting[record.owner] += count
        if not record.explains:
            self._counts[record.owner, record.state] += count

    def _numbered(self, numbers: Sequence[int]) -> Sequence[Record]:
        return self._db.execute(select(jobs).where(jobs.c.number.in_(numbers)).order_by(jobs.c.number)).all()

    def _charge(self, job: Record, spent: float, **values: Any) -> None:
        self._db.execute(_CHANGE, {"job": job.id, "core_seconds": job.core_seconds + spent, **values})
        if spent:
            self._db.execute(_CHARGE, {"user": job.owner, "spent": spent})

    def _announce(self, job_id: str) -> tuple[Record, Job]:
        record = self._db.execute(_BY_ID, {"job": job_id}).one()
        job = self.view(record)
        data = json.dumps(job.model_dump(mode="json"))  # in ASCII, so that no reader finds a line's end in a name
        self._db.execute(_ADD_EVENT, {"job": job_id, "kind": "state", "data": data})
        return record, job

    def _commit(self, job_id: str, write: Callable[[], T], urgent: bool = False) -> T:
        """On a full disk, an `urgent` change draws on the reserve."""
        while True:
            try:
                answer = write()
                self._db.commit()
            except BaseException as error:
                self._db.rollback()
                full = isinstance(error, exc.OperationalError) and lacks_room(error)
                if not (full and urgent and self.folder.reserve.release()):
                    raise
                with suppress(exc.OperationalError):  # once the log is copied back, its room is used again
                    self._db.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()
            else:
                self.bells.ring(job_id)
                return answer
