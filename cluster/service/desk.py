"""What the routes do with jobs, apart from HTTP's details."""

import asyncio
import hashlib
import json
import time

from fastapi import HTTPException, Request

from bnb.errors import InputError
from cluster.build import build_id
from cluster.service.admission import admit_options
from cluster.service.scheduler import Scheduler
from cluster.service.schemas import ENDED, MOST_PRIORITY, STATES, Job, ServerInfo
from cluster.service.store import Record
from cluster.service.upload import Upload, receive_upload

QUICK_BYTES = 2 * 2**20  # reading a larger model would use up much of a quick turn
CANCEL_SECONDS = 3.0
RETRY_SECONDS = 10


class Desk:
    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self.store = scheduler.store
        self.folder = scheduler.store.folder
        self.limits = scheduler.settings.limits
        self._version = build_id()

    def info(self) -> ServerInfo:
        return ServerInfo(
            version=self._version,
            backend="ray" if self.scheduler.on_cluster else "process",
            workers=self.scheduler.capacity,
            busy_workers=self.scheduler.busy_workers,
            jobs={state: self.store.counts[state] for state in STATES},
            limits=self.limits,
        )

    def find(self, job_id: str) -> Record:
        if (job := self.store.get(job_id)) is None:
            raise HTTPException(404, f"there is no job {job_id[:40]!r}")
        return job

    async def submit(self, request: Request, key: str | None) -> Job:
        """The job is on the disk when this returns."""
        self._check_room(key)
        job_id, target = self.folder.begin_upload()
        job = None
        try:
            upload = await receive_upload(request, target, self.limits)
            await asyncio.to_thread(self.folder.keep_upload, job_id)
            job = self._enter(job_id, upload, key)
        finally:
            if job is None or job.id != job_id:
                self.folder.remove(job_id)
        await self.store.flush()
        return job

    async def wait(self, job_id: str, seconds: float) -> Record:
        """The job once it has ended, or as it stands after this time."""
        deadline = time.monotonic() + seconds
        while (job := self.find(job_id)).state not in ENDED and not self.store.closing:
            if (left := deadline - time.monotonic()) <= 0:
                break
            await self.store.changed(job_id, left)
        return job

    async def cancel(self, job_id: str) -> Record:
        self.scheduler.cancel(self.find(job_id))
        await self.store.flush()
        return await self.wait(job_id, CANCEL_SECONDS)

    async def delete(self, job_id: str) -> None:
        if (job := self.find(job_id)).state not in ENDED:
            raise HTTPException(409, f"job {job.id} is {job.state}; cancel it first")
        self.store.delete(job)
        await self.store.flush()
        await asyncio.to_thread(self.folder.remove, job.id)

    def _check_room(self, key: str | None) -> None:
        if self.store.counts["queued"] >= self.limits.queued_jobs and not (key and self.store.with_key(key)):
            detail = f"the queue is full: the server's limit is {self.limits.queued_jobs:,} waiting jobs"
            raise HTTPException(429, detail, {"Retry-After": str(RETRY_SECONDS)})

    def _enter(self, job_id: str, upload: Upload, key: str | None) -> Job:
        options = admit_options(upload.fields.get("options", ""), self.scheduler.on_cluster, self.scheduler.capacity)
        priority = _priority(upload.fields.get("priority") or "0")
        digest = hashlib.sha256(json.dumps([upload.digest, options, priority], sort_keys=True).encode()).hexdigest()
        if key and (earlier := self.store.with_key(key)):
            if earlier.digest != digest:
                raise HTTPException(409, f"job {earlier.id} has this Idempotency-Key, and another model or options")
            return self.store.view(earlier)
        self._check_room(key)
        small = upload.size is not None and upload.size <= QUICK_BYTES
        quick = small and not options.get("deterministic") and options.get("backend") not in ("process", "ray")
        values = {"name": upload.name, "options": options, "priority": priority, "quick": quick}
        job = self.store.add(job_id, idempotency_key=key or None, digest=digest, **values)
        self.scheduler.metrics.submitted.inc()
        self.scheduler.wake()
        return job


def _priority(text: str) -> int:
    try:
        if abs(int(text)) <= MOST_PRIORITY:
            return int(text)
    except ValueError:
        pass
    raise InputError(f"priority: expected a whole number from -{MOST_PRIORITY} to {MOST_PRIORITY} (got {text[:40]!r})")
