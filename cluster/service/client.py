"""The Python client of a job server."""

from __future__ import annotations

import json
import logging
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

import httpx

from bnb.core.result import Progress, Result
from bnb.errors import InputError, SolveError
from cluster.service.connection import LONGEST_PAUSE, Connection, ServerError, check_token
from cluster.service.payload import ModelSource, opened, options_text, with_own_names
from cluster.service.results import progress_from, result_from
from cluster.service.schemas import ENDED, LONGEST_PAGE, Event, Job, JobPage, ServerInfo, State

if TYPE_CHECKING:
    from bnb import Options

__all__ = ["Client", "JobFailed", "ServerError"]

LARGE_UPLOAD = 2**20
LONGEST_WAIT = 25.0  # proxies end requests that are silent for long
STOP_SECONDS = 0.05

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
        """As `bnb.solve`, on the server. Ctrl-C, `stop` or an exception from `progress` cancels the job."""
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
        **settings: Any,
    ) -> Job:
        """Queue a model, a model file or its bytes. The same `idempotency_key` gives the same job again."""
        data = {"options": options_text(options, settings), "priority": str(priority)}
        key = quote(idempotency_key, errors="replace") if idempotency_key else secrets.token_hex(16)
        with opened(model) as (own_name, content):
            name = (name or own_name).encode(errors="replace").decode()
            size = content.seek(0, os.SEEK_END)
            # A refusal in the middle of an upload may look like a lost connection.
            if size > LARGE_UPLOAD and size > (limit := self.info().limits.upload_bytes):
                raise InputError(f"{name}: the upload is larger than the server's limit of {limit:,} bytes")
            form = {"data": data, "files": {"model": (name, content)}, "headers": {"Idempotency-Key": key}}
            return Job.model_validate(self._connection.json("POST", "/v1/jobs", **form))

    def job(self, job_id: str) -> Job:
        return Job.model_validate(self._connection.json("GET", _path(job_id)))

    def jobs(self, state: State | None = None, *, page_size: int | None = None) -> Iterator[Job]:
        """All jobs, or those in one state, newest first."""
        query: dict[str, Any] = {"limit": min(page_size or LONGEST_PAGE, LONGEST_PAGE)}
        if state is not None:
            query["state"] = state
        while True:
            page = JobPage.model_validate(self._connection.json("GET", "/v1/jobs", params=query))
            yield from page.jobs
            if page.next is None:
                return
            query["before"] = page.next

    def wait(self, job_id: str, timeout: float | None = None) -> Job:
        """The job once it has ended, or as it stands after `timeout` seconds."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            seconds = min(LONGEST_WAIT, max(0.0, deadline - time.monotonic()))
            job = Job.model_validate(self._connection.json("GET", _path(job_id), params={"wait": seconds}))
            if job.state in ENDED or time.monotonic() >= deadline:
                return job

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

    def info(self) -> ServerInfo:
        return ServerInfo.model_validate(self._connection.json("GET", "/v1/server"))

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _cancel_on(self, job_id: str, stop: threading.Event, over: threading.Event) -> None:
        while not over.is_set():
            if stop.wait(STOP_SECONDS):
                with suppress(ServerError):  # the waiting thread meets the same fault
                    self.cancel(job_id)
                return


def _path(job_id: str, *rest: str) -> str:
    if not job_id.strip("."):
        raise InputError(f"{job_id!r} is not the id of a job")
    return "/v1/jobs/" + "/".join(quote(part, safe="", errors="replace") for part in (job_id, *rest))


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
