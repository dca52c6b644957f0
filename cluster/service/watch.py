"""Looks after the running jobs: their memory, their signs of life, and what they cost their owners."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress

from sqlalchemy.exc import OperationalError

from cluster.service.runners import Runner
from cluster.service.settings import Settings
from cluster.service.store import JobStore
from cluster.service.turn import Turn

LOOK_SECONDS = 0.5
CHARGE_SECONDS = 2.0


async def watch_turns(turns: Mapping[Runner, Turn], store: JobStore, settings: Settings) -> None:
    while True:
        await asyncio.sleep(LOOK_SECONDS)
        for turn in list(turns.values()):
            if time.monotonic() - turn.began > LOOK_SECONDS:
                used = await asyncio.to_thread(turn.runner.memory)
                turn.peak_memory = max(turn.peak_memory, used)
                if turn.ending is None and turn.fault is None:
                    _check(turn, used, settings)
                    _charge(turn, store)


def _check(turn: Turn, used: int, settings: Settings) -> None:
    runner = turn.runner
    processor = None if runner.waits_for_disk() else runner.processor_seconds()
    if used > settings.job_memory:
        turn.fault = f"the job took {used / 1e6:,.0f} MB, and the server allows {settings.job_memory / 1e6:,.0f} MB"
    elif turn.pulse.is_hung(time.monotonic(), LOOK_SECONDS, processor, settings.hang_timeout):
        turn.hung, turn.fault = True, f"the solver's process hung: it gave no sign for {settings.hang_timeout:g} s"
    if turn.fault:
        runner.kill()


def _charge(turn: Turn, store: JobStore) -> None:
    if time.monotonic() - turn.charged_until > CHARGE_SECONDS:
        with suppress(OperationalError):  # on a full disk the time is charged later
            if (job := store.get(turn.job.id)) is not None:
                store.charge(job, turn.uncharged(), 0 if job.explains else store.files(job).size())
                turn.charged_until = time.monotonic()
