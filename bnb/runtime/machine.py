"""The cores and the memory that this process may use."""

import math
import os
import resource
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")
# The environment that keeps a child's BLAS to one core. The last name is for macOS's own.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, int(min(cores, _own_cpu_quota())))


@cache
def usable_memory() -> float:
    """In bytes."""
    return min(_physical_memory(), memory_quota(CGROUPS, MEMBERSHIP))


def resident_memory(others: Iterable[int] = ()) -> int:
    """The resident bytes of this process and of the `others` that still exist, with shared pages split fairly."""
    return sum(map(_resident_share, (os.getpid(), *others)))


def family_memory(leader: int) -> int:
    """The resident bytes of a process and its descendants, with shared pages split fairly."""
    import psutil

    try:
        descendants = [process.pid for process in psutil.Process(leader).children(recursive=True)]
    except psutil.Error:
        return 0
    return sum(map(_resident_share, (leader, *descendants)))


def peak_bytes(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def cpu_quota(cgroups: Path, membership: Path) -> float:
    """The cores that the control groups allow, in version 2 or 1."""
    least = math.inf
    for folder in _groups(cgroups, membership, "cpu"):
        words = _words(folder / "cpu.max") or _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
        if len(words) == 2 and all(word.isdigit() and int(word) > 0 for word in words):
            least = min(least, int(words[0]) / int(words[1]))
    return least


def memory_quota(cgroups: Path, membership: Path) -> float:
    limits = [
        int(word)
        for folder in _groups(cgroups, membership, "memory")
        for word in _words(folder / "memory.max") or _words(folder / "memory.limit_in_bytes")
        if word.isdigit()
    ]
    return min(limits, default=math.inf)


def _resident_share(pid: int) -> int:
    """Only Linux splits shared pages, and macOS gives the full account of another process to root alone."""
    import psutil  # most solves end before their memory is first looked at

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        with suppress(psutil.AccessDenied, AttributeError):
            return process.memory_full_info().pss
        return process.memory_info().rss
    return 0


def _physical_memory() -> int:
    with suppress(ValueError, OSError):  # POSIX does not require these names
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return pages * os.sysconf("SC_PAGE_SIZE")
    import psutil

    return psutil.virtual_memory().total


@cache
def _own_cpu_quota() -> float:
    return cpu_quota(CGROUPS, MEMBERSHIP)


def _groups(cgroups: Path, membership: Path, controller: str) -> Iterator[Path]:
    """The folder of each group that we are in, and of each above it: any of them can set a limit."""
    for line in _words(membership):
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            inner = Path(group.lstrip("/"))
            yield from (cgroups / (controllers and controller) / part for part in (inner, *inner.parents))


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []
