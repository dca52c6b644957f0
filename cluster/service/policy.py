"""Which jobs should hold how many workers.

Between users, the next worker goes to the one who has been given the fewest so far, and among those to the one who
has used the least of late. So neither the number of a user's jobs nor their priority takes anything from another user.

A user's own jobs rank by priority, then by level, then by age. The level rises as a job's solving time passes 8 s,
64 s, 512 s and so on, so a job waits only for those that have not yet run much longer than itself. In that order each
job gets the least that it can run on, and what is left is spread over the flexible jobs of the highest priority.
"""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

LEVEL_FACTOR = 8.0
ONE_CORE_BACKENDS = ("inline", "simulated")
HALF_LIFE = 60.0  # seconds, of a user's recent use
HOLDER_DISCOUNT = 0.5  # on the use of one who holds workers, so that two users swap about once a half-life
NOBODY: Mapping[str, Any] = MappingProxyType({})


class Claim(NamedTuple):
    """`width` is the number of workers that the job insists on, or None if it takes any."""

    id: str
    priority: int
    level: int
    number: int
    width: int | None
    owner: str = ""


class RecentUse:
    """Each user's core-seconds, fading with time."""

    def __init__(self, now: float) -> None:
        self.by_user: dict[str, float] = {}
        self._time = now

    def advance(self, now: float, held: Mapping[str, int]) -> None:
        """Since the last call, the users have held these workers."""
        passed, self._time = now - self._time, now
        kept = 0.5 ** (passed / HALF_LIFE)
        self.by_user = {
            owner: kept * self.by_user.get(owner, 0.0) + passed * held.get(owner, 0) for owner in {*self.by_user, *held}
        }

    def standing(self, holders: Collection[str]) -> dict[str, float]:
        return {owner: use * (HOLDER_DISCOUNT if owner in holders else 1) for owner, use in self.by_user.items()}


@dataclass
class _Line:
    """One user's jobs while the workers are dealt out."""

    waiting: deque[Claim] = field(default_factory=deque)
    flexible: deque[Claim] = field(default_factory=deque)
    given: int = 0


def level(seconds: float) -> int:
    return int(math.log(max(seconds, 1.0), LEVEL_FACTOR))


def width(options: Mapping[str, Any], capacity: int) -> int | None:
    if options.get("backend") in ONE_CORE_BACKENDS:
        return 1
    wanted = options.get("workers") or (capacity if options.get("deterministic") else None)
    return None if wanted is None else min(wanted, capacity)


def share(
    claims: Iterable[Claim],
    capacity: int,
    most_jobs: int,
    use: Mapping[str, float] = NOBODY,
    quotas: Mapping[str, int] = NOBODY,
) -> dict[str, int]:
    """The workers of each job that should run, in the order in which they should start."""
    lines: defaultdict[str, _Line] = defaultdict(_Line)
    for claim in sorted(claims, key=lambda claim: (-claim.priority, claim.level, claim.number)):
        lines[claim.owner].waiting.append(claim)
    shares: dict[str, int] = {}
    while lines and capacity:
        owner = min(lines, key=lambda owner: (lines[owner].given, use.get(owner, 0.0), owner))
        line = lines[owner]
        room = min(capacity, quotas.get(owner, math.inf) - line.given)
        # Narrow jobs that slipped past a wide one of their user could keep it waiting for ever.
        if line.waiting and len(shares) < most_jobs and (line.waiting[0].width or 1) <= room:
            claim = line.waiting.popleft()
            workers = claim.width or 1
            if claim.width is None and (not line.flexible or claim.priority == line.flexible[0].priority):
                line.flexible.append(claim)
        elif line.flexible and room > 0:
            claim, workers = line.flexible[0], 1
            line.flexible.rotate(-1)
        else:
            del lines[owner]
            continue
        shares[claim.id] = shares.get(claim.id, 0) + workers
        line.given += workers
        capacity -= workers
    return shares
