"""Budgets that follow success: how much work a subsolver is due, and which of its ways of searching comes next."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

Arm = TypeVar("Arm", bound=Hashable)

LEAST_REWARD, FULL_REWARD_AT = 0.3, 0.01  # for any better solution; and the relative gain that earns all of it
MEMORY = 0.97  # what a bandit keeps of its records at each task
PATIENCE_GAIN = 0.5  # of the work that a success has cost
EMPHASIS = {"balanced": 1.0, "solutions": 4.0, "bound": 0.25}


def reward_for(before: float, after: float) -> float:
    """From 0 to 1, for a step from one incumbent's value to another's."""
    if not after < before:
        return 0.0
    gain = 1.0 if before == math.inf else (before - after) / max(abs(before), abs(after))
    return LEAST_REWARD + (1 - LEAST_REWARD) * min(gain / FULL_REWARD_AT, 1.0)


@dataclass
class Merit:
    """`heat` falls from one as work goes unrewarded. So the work that is lost on a hopeless search grows only with the
    square root of all work, and a search whose successes were dear is given longer for the next."""

    patience: float
    fruitless: float = 0.0

    def heat(self, pending: float = 0.0, crowd: float = 1.0) -> float:
        """Work that is `pending` has found nothing yet, and each of a `crowd` of hosts spends as much as this one."""
        return self.patience / (self.patience + crowd * (self.fruitless + pending))

    def note(self, work: float, reward: float) -> None:
        self.fruitless += work
        self.patience += PATIENCE_GAIN * reward * self.fruitless
        self.fruitless *= 1 - reward


class Bandit(Generic[Arm]):
    """Shares work among arms by their weights, which rise with their recent rewards. None is ever left out."""

    def __init__(self, usual_work: float) -> None:
        self._least = usual_work / 10
        self._work: defaultdict[Arm, float] = defaultdict(float)
        self._rewards: defaultdict[Arm, float] = defaultdict(float)

    def pick(self, priors: Mapping[Arm, float]) -> Arm:
        return min(priors, key=lambda arm: self._price(arm) / priors[arm])

    def charge(self, arm: Arm, work: float) -> None:
        """For a task in flight, so that several workers do not all get one arm. A negative charge takes it back."""
        self._work[arm] = max(self._work[arm] + work, 0.0)

    def note(self, arm: Arm, work: float, reward: float) -> None:
        for records in (self._work, self._rewards):
            for each in records:
                records[each] *= MEMORY
        self._work[arm] += work
        self._rewards[arm] += reward

    def _price(self, arm: Arm) -> float:
        return (self._work[arm] + self._least) / (1 + 3 * self._rewards[arm]) ** 1.5
