"""How a job comes to be: from an upload, or from an earlier job that it goes on with."""

import asyncio
import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fastapi import HTTPException, Request

from bnb.errors import InputError
from cluster.service.accounts import Account
from cluster.service.admission import admit_changes, admit_options, admit_priority, admit_tags, parse_options
from cluster.service.files import CHECKPOINT, OBJECTIVES, QUICK_BYTES, JobFiles
from cluster.service.scheduler import Scheduler
from cluster.service.schemas import Job, can_resume
from cluster.service.store import Record
from cluster.service.upload import FORM_OVERHEAD, receive_upload

RETRY_SECONDS = 10


class Intake:
    """A job is on the disk when `submit` or `resume` returns."""

    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self.store = scheduler.store
        self.folder = scheduler.store.folder
        self.limits = scheduler.settings.limits

    async def submit(self, user: Account, request: Request, given_key: str | None) -> Job:
        key = _own_key(user, given_key)
        if not (key and self.store.with_key(key)):
            self._check_room(user, max(0, int(request.headers.get("content-length", 0)) - FORM_OVERHEAD))
        with self._arriving() as (job_id, target):
            upload = await receive_upload(request, target, self.limits)
            options = self._admit(user, parse_options(upload.fields.get("options", "")), OBJECTIVES in upload.digests)
            priority = admit_priority(upload.fields.get("priority") or "0")
            tags = admit_tags(upload.fields.get("tags", ""))
            identity = [upload.digests.pop("model"), options, priority]
            identity += [upload.digests, tags] if upload.digests or tags else []  # older keys know neither
            small = upload.size is not None and upload.size <= QUICK_BYTES
            quick = small and not options.get("deterministic") and options.get("backend") not in ("process", "ray")
            values = {"name": upload.name, "options": options, "priority": priority, "tags": tags, "quick": quick}
            return await self._enter(job_id, user, key, identity, values)

    async def resume(self, user: Account, earlier: Record, changes: str, given_key: str | None) -> Job:
        """The new job has the earlier one's owner, whoever asks for it."""
        if not can_resume(earlier.state, earlier.status, earlier.bad_input):
            standing = f"ended as {earlier.status}" if earlier.state == "finished" else f"is {earlier.state}"
            raise HTTPException(
                409, f"job {earlier.id} {standing}; only one that a limit or a stop cut short can go on"
            )
        owner, files = self.store.accounts.named(earlier.owner), self.store.files(earlier)
        options = self._admit(owner, earlier.options | admit_changes(changes), (files.folder / OBJECTIVES).exists())
        with self._arriving() as (job_id, target):
            try:
                await asyncio.to_thread(files.hand_on, JobFiles(target))
            except FileNotFoundError:
                raise HTTPException(410, f"the files of job {earlier.id} have been removed") from None
            kept = {key: getattr(earlier, key) for key in ("name", "priority", "tags", "objective", "bound", "gap")}
            nodes = earlier.nodes if (target / CHECKPOINT).exists() else 0
            values = {"options": options, "quick": False, "resumes": earlier.id, "nodes": nodes, "nodes_before": nodes}
            return await self._enter(job_id, owner, _own_key(user, given_key), [earlier.id, options], kept | values)

    @contextmanager
    def _arriving(self) -> Iterator[tuple[str, Path]]:
        job_id, target = self.folder.begin_upload()
        try:
            yield job_id, target
        finally:
            if self.store.get(job_id) is None:
                self.folder.remove(job_id)

    def _admit(self, owner: Account, options: dict[str, Any], objectives: bool) -> dict[str, Any]:
        capacity = min(self.scheduler.capacity, owner.max_workers or self.scheduler.capacity)
        admitted = admit_options(options, self.scheduler.on_cluster, capacity)
        if admitted.get("proof") and (objectives or "pool" in admitted):
            raise InputError("a proof covers one model as written, and so no pool or objectives")
        return admitted

    async def _enter(self, job_id: str, owner: Account, key: str | None, identity: Any, values: dict[str, Any]) -> Job:
        await asyncio.to_thread(self.folder.keep_upload, job_id)
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
        if key and (earlier := self.store.with_key(key)):
            if earlier.digest != digest:
                raise HTTPException(409, f"job {earlier.id} has this Idempotency-Key, and another model or options")
            job = self.store.view(earlier)
        else:
            self._check_room(owner, size := self.folder.files(job_id).size())
            job = self.store.add(
                job_id, owner=owner.name, idempotency_key=key, digest=digest, disk_bytes=size, **values
            )
            self.scheduler.metrics.submitted.inc()
            self.scheduler.wake()
        await self.store.flush()
        return job

    def _check_room(self, owner: Account, size: int) -> None:
        for whose, waiting, limit in (
            ("the server's limit", self.store.waiting.total(), self.limits.queued_jobs),
            (f"the quota of {owner.name}", self.store.waiting[owner.name], owner.max_queue),
        ):
            if limit is not None and waiting >= limit:
                detail = f"the queue is full: {whose} is {limit:,} waiting jobs"
                raise HTTPException(429, detail, {"Retry-After": str(RETRY_SECONDS)})
        if owner.max_disk is not None and (used := self.store.disk[owner.name]) + size > owner.max_disk:
            quota = f"{owner.name} holds {used:,} bytes of a disk quota of {owner.max_disk:,}"
            raise HTTPException(413, f"{quota}, which this job would pass; delete some jobs")


def _own_key(user: Account, key: str | None) -> str | None:
    return f"{user.name}\n{key}" if key else None  # no name and no header holds a line's end
