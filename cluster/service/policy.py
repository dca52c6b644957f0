"""Which jobs should hold how many workers.

Jobs rank by priority, then by level, then by age. The level rises as a job's solving time passes 8 s, 64 s, 512 s
and so on, so a job waits only for those that have not yet run much longer than itself. In that order each job gets
the least that it can run on, and what is left is spread over the flexible jobs of the highest priority.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

LEVEL_FACTOR = 8.0
ONE_CORE_BACKENDS = ("inline", "simulated")


class Claim(NamedTuple):
    """`width` is the number of workers that the job insists on, or None if it takes any."""

    id: str
    priority: int
    level: int
    number: int
    width: int | None


def level(seconds: float) -> int:
    return int(math.log(max(seconds, 1.0), LEVEL_FACTOR))


def width(options: Mapping[str, Any], capacity: int) -> int | None:
    if options.get("backend") in ONE_CORE_BACKENDS:
        return 1
    wanted = options.get("workers") or (capacity if options.get("deterministic") else None)
    return None if wanted is None else min(wanted, capacity)


def share(claims: Iterable[Claim], capacity: int, most_jobs: int) -> dict[str, int]:
    """The workers of each job that should run, in order of rank."""
    shares: dict[str, int] = {}
    flexible: list[Claim] = []
    for claim in sorted(claims, key=lambda claim: (-claim.priority, claim.level, claim.number))[:most_jobs]:
        if (claim.width or 1) > capacity:
            break  # narrow jobs that slipped past a wide one could keep it waiting for ever
        shares[claim.id] = claim.width or 1
        capacity -= shares[claim.id]
        if claim.width is None and (not flexible or claim.priority == flexible[0].priority):
            flexible.append(claim)
    for place, claim in enumerate(flexible):
        shares[claim.id] += capacity // len(flexible) + (place < capacity % len(flexible))
    return shares
