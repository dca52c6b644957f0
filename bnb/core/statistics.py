"""Time, calls and yield of each technique."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

CORES = "cores."
"""The family whose seconds add up to all the time that the cores had."""


@dataclass
class Tally:
    """`found` counts what the technique is for: reductions, cuts, solutions or pruned nodes."""

    seconds: float = 0.0
    calls: int = 0
    found: int = 0


@dataclass
class Statistics:
    """Tallies by name, such as `cuts.gomory`: the family, a dot and the technique."""

    tallies: dict[str, Tally] = field(default_factory=dict)

    def add(self, name: str, seconds: float = 0.0, calls: int = 1, found: int = 0) -> None:
        if (tally := self.tallies.get(name)) is None:
            tally = self.tallies[name] = Tally()
        tally.seconds += seconds
        tally.calls += calls
        tally.found += found

    def __reduce__(self) -> tuple[Any, ...]:
        """Every outcome carries one, and plain tuples travel much faster than objects."""
        return statistics_from, (self.flat(),)

    def flat(self) -> list[tuple[str, float, int, int]]:
        return [(name, each.seconds, each.calls, each.found) for name, each in self.tallies.items()]

    @contextmanager
    def measure(self, name: str) -> Iterator[Tally]:
        """Time one call; the caller adds its yield to the tally."""
        tally = self.tallies.setdefault(name, Tally())
        start = time.perf_counter()
        try:
            yield tally
        finally:
            tally.seconds += time.perf_counter() - start
            tally.calls += 1

    def core_seconds(self) -> dict[str, float]:
        return {name[len(CORES) :]: tally.seconds for name, tally in self.tallies.items() if name.startswith(CORES)}

    def core_shares(self) -> str:
        """In words, the largest first, and without those that round to nothing."""
        seconds = self.core_seconds()
        total, accounts = sum(seconds.values()), sorted(seconds, key=seconds.__getitem__, reverse=True)
        shown = (account for account in accounts if seconds[account] > total / 200)
        return ", ".join(f"{account.replace('_', ' ')} {seconds[account] / total:.0%}" for account in shown)

    def merge(self, other: "Statistics") -> None:
        for name, tally in other.tallies.items():
            self.add(name, tally.seconds, tally.calls, tally.found)

    def take(self) -> "Statistics":
        """Hand over the tallies so far, and count on from nothing."""
        taken, self.tallies = Statistics(self.tallies), {}
        return taken


def statistics_from(rows: list[tuple[str, float, int, int]]) -> Statistics:
    return Statistics({name: Tally(seconds, calls, found) for name, seconds, calls, found in rows})
