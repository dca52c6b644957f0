"""The Python client of a job server."""

from __future__ import annotations

import json
import logging
import os
import re
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast
from urllib.parse import quote

import httpx

from bnb.core.result import Progress, Result
from bnb.errors import InputError, SolveError
from cluster.service.batches import models_in, new_tag
from cluster.service.connection import LONGEST_PAUSE, Connection, ServerError, check_token
from cluster.service.payload import ModelSource, opened, options_text, side_files, with_own_names
from cluster.service.results import progress_from, result_from
from cluster.service.schemas import (
    ENDED,
    LONGEST_PAGE,
    Batch,
    Event,
    Explanation,
    Job,
    JobPage,
    ServerInfo,
    State,
    User,
    UserList,
    check_tag,
)

if TYPE_CHECKING:
    from bnb import Options

__all__ = ["Client", "JobFailed", "ServerError"]

LARGE_UPLOAD = 2**20
LONGEST_WAIT = 25.0  # proxies end requests that are silent for long
STOP_SECONDS = 0.05

Awaited = TypeVar("Awaited", Job, Batch)

log = logging.getLogger("bnb")


class JobFailed(SolveError):
    """A job's process crashed, ran out of memory or lost its workers."""


class Client:
    """Submits jobs and follows them. It may be shared by threads.

    `server` and `token` default to BNB_SERVER and BNB_TOKEN. While the server is away, each call keeps trying for
    `patience` seconds, and then raises `ServerError`. A bad model or option raises `InputError`.
    """

    def __init__(self, server: str | None = None, token: str | None = None, *, patience: float = 300.0) -> None:
        server, token = server or os.environ.get("BNB_SERVER"), token or os.environ.get("BNB_TOKEN")
        if not server:
            raise InputError("no job server is named: give its URL, or set BNB_SERVER")
        if not token:
            raise InputError("the job server needs its token: set BNB_TOKEN")
        self._connection = Connection(server, check_token(token.strip()), patience)
        self.server = self._connection.server

    def solve(
        self,
        model: ModelSource,
        options: Options | Mapping[str, Any] | None = None,
        *,
        progress: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
        priority: int = 0,
        **settings: Any,
    ) -> Result:
        """As `bnb.solve`, with the keywords of `submit`. Ctrl-C, `stop` or an error in `progress` cancels the job."""
        job = self.submit(model, options, priority=priority, **settings)
        over = threading.Event()
        if stop is not None:
            threading.Thread(target=self._cancel_on, args=(job.id, stop, over), daemon=True).start()
        try:
            result = self.result(job.id, progress=progress)
        except ServerError:
            raise
        except BaseException as error:
            self.cancel(job.id)
            if not isinstance(error, KeyboardInterrupt):
                raise
            result = self.result(job.id)
        finally:
            over.set()
        return result if isinstance(model, bytes | str | os.PathLike) else with_own_names(result, model)

    def submit(
        self,
        model: ModelSource,
        options: Options | Mapping[str, Any] | None = None,
        *,
        name: str | None = None,
        priority: int = 0,
        idempotency_key: str | None = None,
        tags: str | Iterable[str] = (),
        start: Any = None,
        objectives: Any = None,
        **settings: Any,
    ) -> Job:
        """Queue a model, a model file or its bytes. The same `idempotency_key` gives the same job again.

        `start`, `objectives`, `pool` and `prove_pool` are as for `bnb.solve`.
        """
        data = {"options": options_text(options, settings), "priority": str(priority)}
        if labels := _tags(tags):
            data["tags"] = ",".join(labels)
        if name is not None and not isinstance(name, str):
            raise InputError(f"a job's name must be a text, not {type(name).__name__}")
        with opened(model) as (own_name, content):
            name = (name or own_name).encode(errors="replace").decode()
            if not re.fullmatch(r"[\w. -]+", name):  # a file name in a form cannot hold every character
                data["name"] = name
            files: dict[str, Any] = {"model": (name, content)}
            size = content.seek(0, os.SEEK_END)
            for part, encoded in side_files(model, start, objectives).items():
                files[part], size = (part, encoded), size + len(encoded)
            # A refusal in the middle of an upload may look like a lost connection.
            if size > LARGE_UPLOAD and size > (limit := self.info().limits.upload_bytes):
                raise InputError(f"{name}: the upload is larger than the server's limit of {limit:,} bytes")
            form = {"data": data, "files": files, "headers": _key_header(idempotency_key)}
            return Job.model_validate(self._connection.json("POST", "/v1/jobs", **form))

    def resume(self, job_id: str, *, idempotency_key: str | None = None, **changes: Any) -> Job:
        """A new job that goes on with one that a limit or a stop cut short. Its limits count afresh."""
        request = {"content": options_text(None, changes), "headers": _key_header(idempotency_key)}
        return Job.model_validate(self._connection.json("POST", _path(job_id, "resume"), **request))

    def iis(self, job_id: str, *, time_limit: float | None = None, keep_bounds: bool = False) -> Explanation:
        """Wait for the job, and then for the conflict and the least violation of its infeasible model."""
        self.wait(job_id)
        path, asked = _path(job_id, "iis"), {"keep_bounds": keep_bounds}
        question = options_text(asked, {} if time_limit is None else {"time_limit": time_limit})
        found = Explanation.model_validate(self._connection.json("POST", path, content=question))
        try:
            while found.state not in ENDED:
                found = Explanation.model_validate(self._connection.json("GET", path, params={"wait": LONGEST_WAIT}))
        except KeyboardInterrupt:
            self._connection.request("DELETE", path)
            raise
        if found.state != "finished":
            raise JobFailed(f"the explanation of job {job_id} failed: {found.error or 'it was stopped'}")
        return found

    def job(self, job_id: str) -> Job:
        """The job as it stands now."""
        return Job.model_validate(self._connection.json("GET", _path(job_id)))

    def jobs(
        self,
        state: State | None = None,
        *,
        page_size: int | None = None,
        name: str | None = None,
        status: str | None = None,
        tag: str | Iterable[str] = (),
        owner: str | None = None,
    ) -> Iterator[Job]:
        """The jobs that meet all that is given, newest first. `name` is any part of the name, in either case."""
        query = _filters(state=state, name=name, status=status, tag=_tags(tag), owner=owner)
        query["limit"] = min(page_size or LONGEST_PAGE, LONGEST_PAGE)
        while True:
            page = JobPage.model_validate(self._connection.json("GET", "/v1/jobs", params=query))
            yield from page.jobs
            if page.next is None:
                return
            query["before"] = page.next

    def wait(self, job_id: str, timeout: float | None = None) -> Job:
        """The job once it has ended, or as it stands after `timeout` seconds."""
        return self._await(Job, _path(job_id), {}, timeout, lambda job: job.state in ENDED)

    def events(self, job_id: str, after: int = 0) -> Iterator[Event]:
        """The job's events numbered above `after`, each once, up to the one that ends the job."""
        while True:
            headers = {"Last-Event-ID": str(after)}
            response = self._connection.request("GET", _path(job_id, "events"), stream=True, headers=headers)
            with closing(response), suppress(httpx.TransportError):
                if response.status_code == httpx.codes.NO_CONTENT:
                    return
                for event in _parse_events(response.iter_lines()):
                    after = event.number
                    yield event
                    if event.kind == "state" and event.data["state"] in ENDED:
                        return
            time.sleep(LONGEST_PAUSE / 10)

    def follow(self, job_id: str, progress: Callable[[Progress], object]) -> None:
        """Pass on every report from the job's beginning to its end. Its messages go to the logger `bnb`."""
        for event in self.events(job_id):
            if event.kind == "progress":
                progress(progress_from(event.data))
            elif event.kind == "log":
                log.log(logging.WARNING if event.data["level"] == "warning" else logging.INFO, event.data["message"])

    def result(self, job_id: str, *, progress: Callable[[Progress], object] | None = None) -> Result:
        """Wait for the result, following the job if `progress` is given. A cancelled job's is `interrupted`."""
        if progress is not None:
            self.follow(job_id, progress)
        job = self.wait(job_id)
        if job.state == "failed":
            raise InputError(job.error) if job.bad_input else JobFailed(f"job {job.id} failed: {job.error}")
        return result_from(self._connection.json("GET", _path(job_id, "result")))

    def best(self, job_id: str) -> Result | None:
        """The best solution so far with its bound, without waiting; None if there is none yet."""
        if "solution" not in self.job(job_id).downloads:
            return None
        return result_from(self._connection.json("GET", _path(job_id, "solution")))

    def download(self, job_id: str, name: str) -> bytes:
        """One of the job's `downloads`, such as `log`."""
        return self._connection.request("GET", _path(job_id, name)).content

    def cancel(self, job_id: str) -> Job:
        """Stop a job, which keeps its best solution. One that has ended stays as it is."""
        return Job.model_validate(self._connection.json("POST", _path(job_id, "cancel")))

    def delete(self, job_id: str) -> None:
        """Remove a job that has ended, with its files."""
        self._connection.request("DELETE", _path(job_id))

    def submit_batch(
        self,
        models: str | os.PathLike[str] | Iterable[ModelSource],
        options: Options | Mapping[str, Any] | None = None,
        *,
        tag: str | None = None,
        tags: str | Iterable[str] = (),
        idempotency_key: str | None = None,
        **keywords: Any,
    ) -> Batch:
        """Queue the models of a folder or a list under one `tag`, by default a new one. A full queue is awaited."""
        folder = os.fspath(models) if isinstance(models, str | os.PathLike) else None
        listed: Iterable[Any] = models_in(folder) if folder is not None else cast("Iterable[Any]", models)
        tag = tag or new_tag(os.path.basename(os.path.abspath(folder)) if folder else "", idempotency_key)
        labels, warned = [tag, *_tags(tags)], False
        for number, model in enumerate(listed):
            key = idempotency_key and f"{idempotency_key} {model.name if folder else number}"
            while True:
                try:
                    self.submit(model, options, tags=labels, idempotency_key=key, **keywords)
                    break
                except ServerError as error:
                    if error.status != httpx.codes.TOO_MANY_REQUESTS:
                        raise
                    if not warned:
                        warned = True
                        log.warning("%s; waiting for room", error)
                    time.sleep(LONGEST_PAUSE / 4)
        return self.batch(tag)

    def batch(self, tag: str, *, owner: str | None = None) -> Batch:
        """How the caller's jobs with this tag stand. An administrator may name another `owner`."""
        return self.wait_batch(tag, 0, owner=owner)

    def wait_batch(self, tag: str, timeout: float | None = None, *, owner: str | None = None) -> Batch:
        """The batch once all its jobs have ended, or as it stands after `timeout` seconds."""
        return self._await(Batch, _batch_path(tag), _filters(owner=owner), timeout, lambda batch: batch.ended)

    def cancel_batch(self, tag: str, *, owner: str | None = None) -> Batch:
        """Stop the batch's jobs that have not ended."""
        path = f"{_batch_path(tag)}/cancel"
        return Batch.model_validate(self._connection.json("POST", path, params=_filters(owner=owner)))

    def batch_csv(self, tag: str, *, owner: str | None = None) -> str:
        """A row for each job as it stands now, oldest first."""
        return self._connection.request("GET", f"{_batch_path(tag)}/results.csv", params=_filters(owner=owner)).text

    def delete_batch(self, tag: str, *, owner: str | None = None) -> None:
        """Remove the batch's jobs, which must all have ended."""
        self._connection.request("DELETE", _batch_path(tag), params=_filters(owner=owner))

    def users(self) -> list[User]:
        """The caller's use and quotas, or for an administrator everyone's."""
        return UserList.model_validate(self._connection.json("GET", "/v1/users")).users

    def info(self) -> ServerInfo:
        """The server's version, workers, counts of jobs and limits."""
        return ServerInfo.model_validate(self._connection.json("GET", "/v1/server"))

    def close(self) -> None:
        """Close the connections. Leaving a `with` block does so too."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _await(
        self,
        kind: type[Awaited],
        path: str,
        query: dict[str, Any],
        timeout: float | None,
        ended: Callable[[Awaited], bool],
    ) -> Awaited:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            seconds = min(LONGEST_WAIT, max(0.0, deadline - time.monotonic()))
            found = kind.model_validate(self._connection.json("GET", path, params=query | {"wait": seconds}))
            if ended(found) or time.monotonic() >= deadline:
                return found

    def _cancel_on(self, job_id: str, stop: threading.Event, over: threading.Event) -> None:
        while not over.is_set():
            if stop.wait(STOP_SECONDS):
                # The waiting thread meets the same fault, or has its result and has closed the client.
                with suppress(ServerError, RuntimeError):
                    if not over.is_set():
                        self.cancel(job_id)
                return


def _path(job_id: str, *rest: str) -> str:
    if not job_id.strip("."):
        raise InputError(f"{job_id!r} is not the id of a job")
    return "/v1/jobs/" + "/".join(quote(part, safe="", errors="replace") for part in (job_id, *rest))


def _batch_path(tag: str) -> str:
    return f"/v1/batches/{quote(check_tag(tag), safe='')}"


def _tags(given: str | Iterable[str]) -> list[str]:
    return list(map(check_tag, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]))


def _filters(**given: Any) -> dict[str, Any]:
    return {key: value for key, value in given.items() if value}


def _key_header(key: str | None) -> dict[str, str]:
    return {"Idempotency-Key": quote(key, errors="replace") if key else secrets.token_hex(16)}


def _parse_events(lines: Iterator[str]) -> Iterator[Event]:
    fields: dict[str, str] = {}
    for line in lines:
        if line:
            key, _, value = line.partition(": ")
            fields[key] = value
            continue
        if "data" in fields:
            yield Event(number=int(fields["id"]), kind=fields["event"], data=json.loads(fields["data"]))
        fields = {}
