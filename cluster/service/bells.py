"""Wakes the requests that wait for a job to change."""

import asyncio
from contextlib import suppress


class Bells:
    def __init__(self) -> None:
        self.closing = False
        self._waiting: dict[str, set[asyncio.Event]] = {}

    async def changed(self, job_id: str, timeout: float) -> bool:
        """Wait for the job's next change, or the server's end. Returns False if the time runs out first."""
        bell = asyncio.Event()
        bells = self._waiting.setdefault(job_id, set())
        bells.add(bell)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout):
                    await bell.wait()
        finally:
            bells.remove(bell)
            if not bells:
                del self._waiting[job_id]
        return bell.is_set()

    def ring(self, job_id: str) -> None:
        for bell in self._waiting.get(job_id, ()):
            bell.set()

    def close(self) -> None:
        self.closing = True
        for job_id in self._waiting:
            self.ring(job_id)
