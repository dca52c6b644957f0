"""Housekeeping in the data folder: removing old jobs if the server is asked to, and keeping the disk's reserve."""

import asyncio
import logging
import math
import time

from fastapi import HTTPException

from cluster.service.desk import Desk
from cluster.service.settings import Settings

ROUND_SECONDS = 1.0
FAILURE_SECONDS = 30.0
AT_ONCE = 100
GRACE_SECONDS = 10.0  # for which a job's result can be fetched, however short of room the folder is

log = logging.getLogger("bnb.service")


async def keep_tidy(desk: Desk, settings: Settings) -> None:
    while True:
        await asyncio.sleep(ROUND_SECONDS)
        desk.folder.reserve.fill()
        try:
            while (settings.keep_for or settings.keep_size) and await remove_oldest(desk, settings, time.time()):
                pass
        except Exception as error:
            log.error("cannot remove old jobs: %r", error)
            await asyncio.sleep(FAILURE_SECONDS)


async def remove_oldest(desk: Desk, settings: Settings, now: float) -> bool:
    """Only jobs that have ended go, in the order in which they did. Returns whether more may be due."""
    removed = 0
    for job in desk.store.first_ended(AT_ONCE):
        age, crowded = now - job.ended, desk.store.disk.total() > (settings.keep_size or math.inf)
        if not (age > (settings.keep_for or math.inf) or (crowded and age > GRACE_SECONDS)):
            return False
        try:
            if not desk.is_explaining(job):
                await desk.delete(job)
                removed += 1
                log.info("job %s is removed, as %s asks", job.id, "--keep-size" if crowded else "--keep-for")
        except HTTPException:  # its owner was quicker
            continue
    return removed > 0
