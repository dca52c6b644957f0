"""Seeded random numbers for kernels: the SplitMix64 generator, the same on every machine."""

from __future__ import annotations

import cython

INCREMENT = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
FIRST_MIX = cython.declare(cython.ulonglong, 0xBF58476D1CE4E5B9)
SECOND_MIX = cython.declare(cython.ulonglong, 0x94D049BB133111EB)


class Random:
    def __init__(self, seed: int) -> None:
        self.state = seed

    def seed(self, seed: int) -> None:
        self.state = seed

    def bits(self) -> int:
        self.state += INCREMENT
        mixed = (self.state ^ (self.state >> 30)) * FIRST_MIX
        mixed = (mixed ^ (mixed >> 27)) * SECOND_MIX
        return mixed ^ (mixed >> 31)

    def uniform(self) -> float:
        """A number in [0, 1)."""
        return (self.bits() >> 11) / 9007199254740992.0

    def below(self, limit: int) -> int:
        """A whole number in [0, limit)."""
        return cython.cast(cython.int, self.uniform() * limit)
