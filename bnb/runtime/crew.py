"""The workers of a pool that are alive."""

import logging
from collections.abc import Iterator

from bnb.errors import SolveError
from bnb.runtime.protocol import Joined, Lost, Pool, Report

FAILED_STARTS = 3

log = logging.getLogger("bnb")


class Crew:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.members: dict[int, None] = {}  # an ordered set
        self._failed_starts = 0

    def reports(self, timeout: float) -> Iterator[tuple[int, Report]]:
        """The reports of members, from their `Joined` to their `Lost`. The caller must read to the end."""
        for worker, report in self.pool.receive(timeout):
            if isinstance(report, Joined):
                self.members[worker] = None
                self._failed_starts = 0
            elif worker not in self.members:
                if isinstance(report, Lost):
                    self._count_failed_start(report.reason)
                continue
            elif isinstance(report, Lost):
                del self.members[worker]
                if not report.with_host:
                    log.warning("worker %d is lost: %s", worker, report.reason)
            yield worker, report

    def discard(self, worker: int, reason: str) -> None:
        log.warning("worker %d is given up: %s", worker, reason)
        del self.members[worker]
        self.pool.discard(worker)

    def _count_failed_start(self, reason: str) -> None:
        self._failed_starts += 1
        if self._failed_starts >= FAILED_STARTS and not self.members:
            raise SolveError(f"no worker could be started: {reason}")
