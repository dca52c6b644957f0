"""A runner: a process that stays warm, and drives one job at a time for the server."""

import ctypes
import gc
import logging
import re
import resource
import signal
import sys
import traceback
from contextlib import ExitStack, suppress
from pathlib import Path

from bnb.errors import InputError, SolveError
from bnb.model.formats import read_bytes
from bnb.runtime.machine import peak_bytes
from bnb.runtime.protocol import find_pool
from bnb.solving.api import solve
from cluster.service.attempt import attempt
from cluster.service.channel import Assignment, Channel

PR_SET_PDEATHSIG = 1
CLUSTER_SECONDS = 2.0
WARM_UP = b"Maximize\n 5 a + 4 b\nSubject To\n 6 a + 4 b <= 25\n 3 a + 7 b <= 23\nGeneral\n a b\nEnd\n"


def run(descriptor: int, address: str | None) -> None:
    _stand_behind_the_server()
    channel = Channel(descriptor)
    signal.signal(signal.SIGTERM, lambda *_: setattr(channel, "terminated", True))
    logger = logging.getLogger("bnb")
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logger.addHandler(logging.NullHandler())
    with ExitStack() as stack:
        try:
            find_pool("process" if address is None else "ray")
            if address is not None:
                from cluster.pools.ray_session import ray_session

                stack.enter_context(ray_session(address, 1))  # held, so that no job waits for the connection
            solve(read_bytes(WARM_UP), workers=1)
        except (InputError, SolveError) as error:
            channel.send("broken", error=str(error), bad_input=isinstance(error, InputError))
            return
        gc.freeze()
        channel.send("ready", cpus=_cluster_cpus(address))
        while not channel.terminated:
            if address is not None and not channel.has_order(CLUSTER_SECONDS):
                channel.send("cluster", cpus=_cluster_cpus(address))  # nodes come and go while no job runs
                continue
            order = channel.receive(wait=True)
            if order is not None and order.pop("kind") == "solve":  # others came too late for the last job
                _take_turn(Assignment(**order), channel, address)


def _take_turn(assignment: Assignment, channel: Channel, address: str | None) -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # the peak of resident memory starts afresh
    worn = False
    try:
        kind, content = attempt(assignment, channel)
    except Exception as error:
        traceback.print_exc()
        kind, content, worn = "failed", {"error": f"{type(error).__name__}: {error}"[:1000]}, True
    worn |= channel.terminated
    channel.send(kind, **content, peak_memory=_peak_memory(), worn=worn, cpus=_cluster_cpus(address))


def _stand_behind_the_server() -> None:
    """Die with the server, and be the first choice when the machine runs out of memory."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


def _peak_memory() -> int:
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return 1024 * int(peak[1])
    return peak_bytes(resource.getrusage(resource.RUSAGE_SELF))  # of the runner's whole life


def _cluster_cpus(address: str | None) -> int | None:
    if address is None:
        return None
    import ray

    return int(ray.cluster_resources().get("CPU", 0))
