"""What the routes do with stored jobs, apart from HTTP's details. `find` and `visible` decide who may reach which."""

import asyncio
import time
from collections import Counter
from contextlib import suppress
from typing import Any

from fastapi import HTTPException
from sqlalchemy.exc import OperationalError

from cluster.build import build_id
from cluster.service.accounts import Account
from cluster.service.database import lacks_room
from cluster.service.files import MODEL, QUICK_BYTES, SOLUTION
from cluster.service.scheduler import Scheduler
from cluster.service.schemas import ENDED, STATES, UNDER_WAY, Batch, ServerInfo
from cluster.service.search import Search
from cluster.service.store import Record, explanation_id

CANCEL_SECONDS = 3.0


class Desk:
    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self.store = scheduler.store
        self.folder = scheduler.store.folder
        self._version = build_id()

    def info(self, user: Account) -> ServerInfo:
        return ServerInfo(
            version=self._version,
            backend="ray" if self.scheduler.on_cluster else "process",
            workers=self.scheduler.capacity,
            busy_workers=self.scheduler.busy_workers,
            jobs=self.store.counts(),
            limits=self.scheduler.settings.limits,
            user=self.store.view_user(user),
        )

    def find(self, user: Account, job_id: str) -> Record:
        """Another user's job is refused as one that does not exist."""
        job = self.store.get(job_id)
        if job is None or job.explains or not (user.admin or job.owner == user.name):
            raise _missing(job_id)
        return job

    def visible(self, user: Account, search: Search) -> Search:
        if user.admin:
            return search
        if search.owner not in (None, user.name):
            raise HTTPException(403, "only an administrator may ask for the jobs of another user")
        return search._replace(owner=user.name)

    def current(self, job: Record) -> Record:
        if (now := self.store.get(job.id)) is None:
            raise _missing(job.id)
        return now

    async def wait(self, job: Record, seconds: float) -> Record:
        """The job once it has ended, or as it stands after this time."""
        deadline = time.monotonic() + seconds
        while job.state not in ENDED and not self.store.bells.closing and (left := deadline - time.monotonic()) > 0:
            await self.store.bells.changed(job.id, left)
            job = self.current(job)
        return job

    async def cancel(self, job: Record) -> Record:
        self.scheduler.cancel(self.current(job))
        await self.store.flush()
        return await self.wait(self.current(job), CANCEL_SECONDS)

    async def delete(self, job: Record) -> None:
        if job.state not in ENDED:
            raise HTTPException(409, f"job {job.id} is {job.state}; cancel it first")
        while (explanation := self.explanation(job)) is not None:
            await self.drop_explanation(explanation)
        try:
            self.store.delete(self.current(job))
        except OperationalError as error:
            if not lacks_room(error):
                raise
            self.folder.remove(job.id)  # the reserve is used up, so the job's own files must make the room
            self.store.delete(self.current(job))
        await self.store.flush()
        await asyncio.to_thread(self.folder.remove, job.id)

    def explanation(self, job: Record) -> Record | None:
        return self.store.get(explanation_id(job.id))

    def is_explaining(self, job: Record) -> bool:
        return (explanation := self.explanation(job)) is not None and explanation.state not in ENDED

    def explain(self, job: Record, asked: dict[str, Any]) -> Record:
        """Queue the search for a conflict, unless the same one is under way or done."""
        folder = self.store.files(job).folder
        if job.state not in ENDED or job.bad_input:
            cause = f"failed: {job.error}" if job.bad_input else f"is {job.state}; wait for its end"
            raise HTTPException(409, f"job {job.id} {cause}")
        if (folder / SOLUTION).exists():
            raise HTTPException(409, f"job {job.id} has a solution, so its model is not infeasible")
        options = asked | {"relax": job.options.get("relax", False), "backend": "inline"}
        if (earlier := self.explanation(job)) is not None:
            if earlier.options == options and earlier.state not in ("failed", "cancelled"):
                return earlier
            if earlier.state not in ENDED:
                raise HTTPException(409, f"job {job.id} is being explained with other settings; wait, or delete that")
            self.store.delete(earlier)
        quick = (folder / MODEL).stat().st_size <= QUICK_BYTES
        values = {"owner": job.owner, "priority": job.priority, "options": options, "quick": quick}
        self.store.add(explanation_id(job.id), job.name, explains=job.id, digest="", disk_bytes=0, **values)
        self.scheduler.wake()
        queued = self.explanation(job)
        assert queued is not None
        return queued

    async def drop_explanation(self, explanation: Record) -> None:
        if explanation.state not in ENDED and (await self.cancel(explanation)).state not in ENDED:
            raise HTTPException(409, f"the explanation of job {explanation.explains} is still stopping; try again")
        self.store.delete(self.current(explanation))

    def batch(self, search: Search) -> Batch:
        if not (outcomes := self.store.outcomes(search)):
            raise HTTPException(404, f"{search.owner} has no job with the tag {search.tags[0]!r}")
        states, statuses = dict.fromkeys(STATES, 0), Counter[str]()
        for state, status, count in outcomes:
            states[state] += count
            statuses[status] += count if state == "finished" else 0
        return Batch(
            tag=search.tags[0],
            owner=search.owner or "",
            total=sum(states.values()),
            ended=not any(states[state] for state in UNDER_WAY),
            states=states,
            statuses=+statuses,
        )

    async def wait_for_all(self, search: Search, seconds: float) -> None:
        deadline, open_jobs = time.monotonic() + seconds, search._replace(states=UNDER_WAY)
        while not self.store.bells.closing and (left := deadline - time.monotonic()) > 0:
            if not (newest := self.store.page(open_jobs, 1)):
                return
            with suppress(HTTPException):  # deleted meanwhile
                await self.wait(newest[0], left)

    async def cancel_all(self, search: Search) -> None:
        """The waiting jobs go first, or they would take the place of those that run."""
        for states in (("queued",), UNDER_WAY):
            for part in self.store.walk(search._replace(states=states)):
                for job in part:
                    self.scheduler.cancel(job)
                await self.store.flush()
        await self.wait_for_all(search, CANCEL_SECONDS)

    async def delete_all(self, search: Search) -> None:
        if not self.batch(search).ended:
            raise HTTPException(409, f"the batch {search.tags[0]} has not ended; cancel it first")
        for part in self.store.walk(search):
            for job in part:
                if self.store.get(job.id) is not None:
                    await self.delete(job)


def _missing(job_id: str) -> HTTPException:
    return HTTPException(404, f"there is no job {job_id[:40]!r}")
