"""The process that starts and watches runs.

It imports one solver once and forks for each run, so that a run starts in milliseconds yet shares no state with any
other. Requests and answers are lines of JSON on its standard streams. When its input closes, for whatever reason, it
kills the run and exits.
"""

import ctypes
import gc
import json
import os
import select
import signal
import socket
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import IO, NoReturn

import psutil

from bnb.errors import InputError, SolveError
from bnb.runtime.machine import family_memory, peak_bytes
from cluster.build import build_id
from cluster.experiments.disk import FULL
from cluster.experiments.messages import NO_SPACE, Answer, Request
from cluster.experiments.peers import PEERS

LONGEST_LOG = 4 * 2**20
SAMPLE_SECONDS = 0.25
PR_SET_PDEATHSIG = 1
EXIT_NO_SPACE = os.EX_IOERR

Solver = Callable[[Request], Answer]


def solver_version(solver: str) -> str:
    return (PEERS[solver].version() or "") if solver in PEERS else f"bnb {build_id()}"


def serve(name: str) -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a library prints must not pass for an answer
    if name in PEERS:
        import_module(PEERS[name].package)
        solver = PEERS[name].solve
    else:
        solver = import_module("cluster.experiments.own").solve_with_bnb
    version, host = solver_version(name), socket.gethostname()
    gc.freeze()
    while line := sys.stdin.readline():
        answer = supervise(solver, Request(**json.loads(line)), sys.stdin.fileno())
        if answer is None:
            break
        answer.solver_version, answer.host = version, host
        with suppress(BrokenPipeError):
            print(json.dumps(vars(answer)), file=answers, flush=True)
    os._exit(0)


def supervise(solver: Solver, request: Request, lifeline: int) -> Answer | None:
    """Run the solver in a fork. Returns None if `lifeline` turns readable first."""
    with tempfile.TemporaryFile() as log, tempfile.TemporaryFile() as result:
        ended, alive = os.pipe()
        start = time.monotonic()
        if (pid := os.fork()) == 0:
            _run(solver, request, log, result, alive)
        with suppress(OSError):
            os.setpgid(pid, pid)  # the child does so too; whichever comes first
        os.close(alive)
        try:
            ending, sampled = _watch(pid, request, ended, lifeline)
        finally:
            with suppress(OSError):
                os.killpg(pid, signal.SIGKILL)
            _, status, usage = os.wait4(pid, 0)
            os.close(ended)
        if ending == "abandoned":
            return None
        seconds = time.monotonic() - start
        result.seek(0)
        try:
            answer = Answer(**json.load(result))
        except ValueError:
            if ending == "hung":
                answer = Answer(status="hung", seconds=seconds, message=f"killed after {request.patience:g} s")
            elif os.waitstatus_to_exitcode(status) == EXIT_NO_SPACE:
                where = f"{tempfile.gettempdir()} on {socket.gethostname()}"
                answer = Answer(status=NO_SPACE, message=f"{where}: no space is left for a run's temporary files")
            else:
                answer = Answer(status="crashed", seconds=seconds, message=_describe_exit(status))
        answer.peak_memory_mb = max(sampled, peak_bytes(usage)) / 1e6
        log.seek(max(0, log.seek(0, os.SEEK_END) - LONGEST_LOG))
        answer.log = log.read().decode(errors="replace")
        return answer


def _watch(pid: int, request: Request, ended: int, lifeline: int) -> tuple[str, int]:
    """How the wait ended, and the most bytes that the run's processes were seen to hold together."""
    deadline, peak, pause = time.monotonic() + request.patience, 0, SAMPLE_SECONDS
    while (left := deadline - time.monotonic()) > 0:
        ready = select.select([ended, lifeline], [], [], min(left, pause))[0]
        if lifeline in ready:
            return "abandoned", peak
        if ready or _has_exited(pid):
            return "ended", peak
        if request.cores > 1:  # for one process, the kernel's own high-water mark is exact
            before = time.process_time()
            peak = max(peak, family_memory(pid))
            pause = max(SAMPLE_SECONDS, 100 * (time.process_time() - before))
    return "hung", peak


def _has_exited(pid: int) -> bool:
    """A process that the run started may keep the pipe open after the run has died."""
    return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)


def _run(solver: Solver, request: Request, log: IO[bytes], result: IO[bytes], alive: int) -> NoReturn:
    try:
        os.setpgid(0, 0)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
        start = time.monotonic()
        try:
            answer = solver(request)
        except Exception as error:
            if isinstance(error, OSError) and error.errno in FULL:
                raise
            expected = isinstance(error, InputError | SolveError)
            print(f"error: {error}" if expected else traceback.format_exc())
            message = str(error) if expected else f"{type(error).__name__}: {error}"
            answer = Answer(status="error", seconds=time.monotonic() - start, message=message)
        sys.stdout.flush()
        ctypes.CDLL(None).fflush(None)  # a peer logs through C's buffers
        result.write(json.dumps(vars(answer)).encode())
        result.flush()
        os.write(alive, b".")
    except OSError as error:
        if error.errno in FULL:
            os._exit(EXIT_NO_SPACE)
    finally:
        os._exit(1)


def _describe_exit(status: int) -> str:
    code = os.waitstatus_to_exitcode(status)
    return f"the process ended with {f'signal {-code} ({signal.strsignal(-code)})' if code < 0 else f'status {code}'}"
