"""What exact arithmetic may cost."""

from gmpy2 import mpq

from lpcore.clock import Clock

OPERATIONS_BETWEEN_CLOCK_CHECKS = 5000
BITS_PER_OPERATION = 150


class Exhausted(Exception):
    """The budget is spent, the clock has stopped, or a number has outgrown the doubles."""


class Effort:
    """Counts operations on short fractions, each about a quarter of a microsecond."""

    def __init__(self, budget: float, clock: Clock) -> None:
        self.budget, self.clock = budget, clock
        self.spent = self._next_check = 0.0

    def spend(self, operations: float, sample: mpq | None = None) -> None:
        """`sample` is one of the operands, since long fractions cost more."""
        if sample is not None:
            operations *= (1 + sample.denominator.bit_length() / BITS_PER_OPERATION) ** 1.3
        self.spent += operations
        if self.spent > self.budget:
            raise Exhausted
        if self.spent >= self._next_check:
            if self.clock.expired():
                raise Exhausted
            self._next_check = self.spent + OPERATIONS_BETWEEN_CLOCK_CHECKS
