"""Runs as jobs of a job server."""

import hashlib
import json
import threading
import time
from contextlib import suppress
from functools import cache

from bnb.core.result import Progress
from bnb.errors import InputError
from bnb.model.formats import read
from cluster.experiments.messages import Answer, Request, Tracer
from cluster.experiments.own import answer_of
from cluster.service import Client, Job, ServerError
from cluster.service.schemas import ENDED

FIRST_CONTACT_SECONDS = 5.0
POLL_SECONDS = 1.0


class ServerPlace:
    """Under one `token`, a run always maps to the same job: an experiment that was killed finds its jobs again."""

    name = "server"

    def __init__(self, url: str, token: str) -> None:
        with Client(url, patience=FIRST_CONTACT_SECONDS) as client:
            info = client.info()
        self.cores = self.widest = max(1, info.workers)
        self._client, self._token, self._version = Client(url), token, f"bnb {info.version}"
        self._maximizes = cache(lambda path: read(path).maximize)  # a result does not tell the model's sense
        self._closing = threading.Event()
        self._open: set[str] = set()
        self._url = url

    def attempt(self, request: Request) -> Answer:
        try:
            answer = self._carry_out(request)
        except InputError as error:
            answer = Answer(status="error", message=str(error), log=f"error: {error}\n")
        answer.solver_version, answer.host = self._version, "job server"
        return answer

    def close(self) -> None:
        self._closing.set()
        with suppress(ServerError, InputError), Client(self._url, patience=FIRST_CONTACT_SECONDS) as client:
            for job_id in list(self._open):
                client.cancel(job_id)
        self._client.close()

    def _carry_out(self, request: Request) -> Answer:
        if request.recipe is not None:
            raise InputError('a job server runs no callback for lazy rows; use form = "flow"')
        maximize = self._maximizes(request.path)
        key = hashlib.sha256(json.dumps([self._token, request.id, request.sha256, request.options]).encode())
        job = self._client.submit(request.path, request.options, idempotency_key=key.hexdigest())
        if job.state == "cancelled":  # by an earlier, interrupted start of this experiment
            job = self._client.submit(request.path, request.options)
        self._open.add(job.id)
        job = self._await(job, request.patience)
        if job.state not in ENDED:
            self._client.cancel(job.id)
            answer = Answer(status="hung", seconds=request.patience, message=f"cancelled after {request.patience:g} s")
        elif job.state == "finished":
            answer = self._collect(job, maximize)
        else:
            status = "crashed" if job.state == "failed" and not job.bad_input else "error"
            answer = Answer(status=status, seconds=job.seconds, message=job.error or "cancelled on the server")
        self._open.discard(job.id)
        answer.peak_memory_mb = job.peak_memory / 1e6 if job.peak_memory else None
        answer.log = f"job {job.id}\n"
        if "log" in job.downloads:
            answer.log += self._client.download(job.id, "log").decode(errors="replace")
        return answer

    def _await(self, job: Job, patience: float) -> Job:
        """Time in the queue, or with the server away, does not count as hanging."""
        while job.state not in ENDED and patience > 0:
            if self._closing.is_set():
                raise RuntimeError("the place is closed")
            before = time.monotonic()
            job = self._client.wait(job.id, POLL_SECONDS)
            if job.state == "running":
                patience -= min(time.monotonic() - before, 2 * POLL_SECONDS)
        return job

    def _collect(self, job: Job, maximize: bool) -> Answer:
        tracer = Tracer()

        def progress(now: Progress) -> None:
            tracer.add(now.seconds, now.objective, now.bound, now.nodes)

        return tracer.finish(answer_of(self._client.result(job.id, progress=progress), maximize))
