"""Runs as Ray tasks. Each reserves its cores on one node and gets the model through Ray, so nodes share no files."""

import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from bnb.errors import SolveError
from bnb.runtime.machine import usable_cores
from cluster.experiments.launcher import solver_version
from cluster.experiments.local import LocalPlace
from cluster.experiments.messages import Answer, Request
from cluster.pools.ray_session import ray_session

RETRIES = 3  # after the loss of a node; a crash of the solver is an answer, and is not retried
POLL_SECONDS = 0.5


@cache
def _place_of_this_worker() -> LocalPlace:
    return LocalPlace()


def attempt_here(fields: dict[str, Any], content: bytes) -> dict[str, Any]:
    request = Request(**fields)
    with tempfile.TemporaryDirectory(prefix="bnb-run-") as folder:
        path = Path(folder, Path(request.path).name)
        path.write_bytes(content)
        answer = _place_of_this_worker().attempt(replace(request, path=str(path)))
    answer.message = answer.message.replace(str(path), request.path)
    return vars(answer)


def _task() -> Callable[..., dict[str, Any] | str]:
    """Defined in a function, the task travels by value: a node without our package can still run it and say so."""

    def bnb_experiment_run(fields: dict[str, Any], wanted: str, content: bytes) -> dict[str, Any] | str:
        import socket

        try:
            from cluster.experiments import launcher, on_ray
        except ImportError as error:
            return f"{socket.gethostname()} cannot import bnb ({error})"
        if (found := launcher.solver_version(fields["solver"])) != wanted:
            return f"{socket.gethostname()} has {found or 'no ' + fields['solver']}, but this machine has {wanted}"
        return on_ray.attempt_here(fields, content)

    return bnb_experiment_run


class RayPlace:
    name = "ray"

    def __init__(self, address: str | None) -> None:
        self._stack = ExitStack()
        self._stack.enter_context(ray_session(address, usable_cores()))
        import ray

        self._ray: Any = ray
        self._function = self._ray.remote(_task())
        self._shared = lru_cache(maxsize=16)(lambda path: self._ray.put(Path(path).read_bytes()))
        self._closing = threading.Event()
        self._turn = threading.Condition()
        self._in_flight = 0
        cpus = [int(node["Resources"].get("CPU", 0)) for node in self._ray.nodes() if node["Alive"]]
        self.cores, self.widest = sum(cpus), max(cpus, default=0)
        if not self.cores:
            self.close()
            raise SolveError("the Ray cluster has no node with a CPU")

    def attempt(self, request: Request) -> Answer:
        with self._turn:
            if self._closing.is_set():
                raise RuntimeError("the place is closed")
            self._in_flight += 1
        try:
            reply = self._call(request)
        except self._ray.exceptions.RayError as error:
            raise SolveError(f"Ray failed to carry out a run: {str(error).strip().splitlines()[-1]}") from None
        finally:
            with self._turn:
                self._in_flight -= 1
                self._turn.notify_all()
        if isinstance(reply, str):
            raise SolveError(f"the Ray node {reply}")
        return Answer(**reply)

    def close(self) -> None:
        with self._turn:
            self._closing.set()
            # A call into Ray after its shutdown would start a new Ray.
            self._turn.wait_for(lambda: not self._in_flight)
        self._shared.cache_clear()
        self._stack.close()

    def _call(self, request: Request) -> dict[str, Any] | str:
        task = self._function.options(num_cpus=min(request.cores, self.widest), max_retries=RETRIES)
        call = task.remote(vars(request), solver_version(request.solver), self._shared(request.path))
        while not self._closing.is_set():
            with suppress(self._ray.exceptions.GetTimeoutError):
                return self._ray.get(call, timeout=POLL_SECONDS)
        self._ray.cancel(call, force=True)
        raise RuntimeError("the place is closed")
