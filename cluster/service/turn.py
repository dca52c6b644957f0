"""One stretch of a job on a runner, and when the scheduler may cut it short."""

import math
import time
from dataclasses import dataclass, field
from typing import Any

from cluster.service import policy
from cluster.service.pulse import Pulse
from cluster.service.runners import Runner
from cluster.service.store import Record

QUICK_SECONDS = 1.0  # of processor time, so that a busy machine does not cut small jobs short
SHRINK_AFTER = 0.5  # seconds for which another job must have wanted the workers: most are gone sooner
GROW_AFTER = 2.0
SHORTEST_TURN = 1.0
LONGEST_SHORTEST_TURN = 60.0
TURN_SHARE = 0.05  # of its time so far a job runs undisturbed, since an old job's checkpoint is large
YIELD_SECONDS = 1.5
PAUSE_SECONDS = 20.0


@dataclass(eq=False)
class Turn:
    """A `quick` turn runs on a spare runner, outside the count of workers, until it gets a share or its time is up."""

    job: Record
    runner: Runner
    workers: int
    quick: bool
    began: float = field(default_factory=time.monotonic)
    misfit_since: float = math.inf
    asked_to_yield: float = math.inf
    asked_to_pause: float = math.inf
    cancelled: bool = False
    peak_memory: int = 0
    fault: str | None = None  # why the scheduler killed the runner
    hung: bool = False
    ending: dict[str, Any] | None = None  # the runner's last message, until the database has it

    def __post_init__(self) -> None:
        self._processor_began = self.runner.processor_seconds() if self.quick else 0.0
        self.charged_until = self.began
        limit = None if self.job.options.get("proof") else self.job.options.get("time_limit")  # a proof is written late
        self.pulse = Pulse(self.began, math.inf if limit is None else limit - self.job.seconds)

    def level(self, now: float) -> int:
        return policy.level(self.job.seconds + now - self.began)

    def uncharged(self) -> float:
        """The core-seconds that the database does not have yet."""
        return self.workers * (time.monotonic() - self.charged_until)

    def holds(self, share: int, now: float) -> int:
        """An LP or a root has no checkpoint to yield at. Others then start beside it, on the same cores."""
        if self.quick:
            return 0
        return min(share, self.workers) if now - self.asked_to_yield > YIELD_SECONDS else self.workers

    def steer(self, share: int, now: float) -> None:
        """Move towards holding `share` workers."""
        if now - self.asked_to_pause > PAUSE_SECONDS:
            self.runner.kill()
        if self.quick:
            if now - self.began > QUICK_SECONDS:
                if self.runner.processor_seconds() - self._processor_began > QUICK_SECONDS:
                    self.pause()
            return
        self.misfit_since = math.inf if share == self.workers else min(self.misfit_since, now)
        settled = now - self.began > min(max(SHORTEST_TURN, TURN_SHARE * self.job.seconds), LONGEST_SHORTEST_TURN)
        due = now - self.misfit_since > (SHRINK_AFTER if share < self.workers else GROW_AFTER)
        if settled and due and self.asked_to_yield == math.inf:
            self.asked_to_yield = now
            if not self.job.options.get("deterministic"):  # resuming would change its search
                self.runner.send("yield")

    def pause(self) -> None:
        if self.asked_to_pause == math.inf:
            self.asked_to_pause = time.monotonic()
            self.runner.send("pause")
