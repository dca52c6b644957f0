"""Compound moves, which keep equations (after ViolationLS, by Davies, Didier and Perron).

In an assignment or a flow, every single move breaks an equation. A chain makes a move anyway, and then mends each row
that it has newly broken by the best move of another column. It is kept as soon as it has gained in all, and is undone
if that does not happen within a few moves.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.plugins.heuristics.penalties import Penalties
    from lpcore.memory import Arena
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.plugins.heuristics.penalties import Penalties
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.rng import Random

FEASIBLE = cython.declare(cython.double, tolerances.LOCAL_FEASIBILITY)
LEAST_GAIN = cython.declare(cython.double, tolerances.LOCAL_GAIN)
LONGEST = cython.declare(cython.int, 16)
MOST_PENDING = cython.declare(cython.int, 64)
JUMP_SAMPLES = cython.declare(cython.int, 12)


class Chain:
    """The last one that was kept is `cols[:length]` and `steps[:length]`. `pending` are rows that it has broken."""

    def __init__(self, penalties: Penalties, random: Random) -> None:
        self.arena, self.penalties, self.random = Arena(), penalties, random
        self.point = self.penalties.point
        self.cols, self.steps = self.arena.ints(LONGEST), self.arena.doubles(LONGEST)
        self.pending, self.in_chain = self.arena.ints(MOST_PENDING), self.arena.bytes(self.point.num_cols)
        self.length = self.pending_count = 0

    def attempt(self, col: int, step: float, price: float) -> bool:
        """Begin with this move; a unit of the objective counts for `price`. Return whether the chain is kept."""
        self.length, self.pending_count, self.price = 0, 0, price
        total = self.penalties.gain(col, step) - price * self.point.cost[col] * step
        self.extend(col, step)
        kept = cython.declare(cython.bint, total > LEAST_GAIN)
        while not kept and self.length < LONGEST:
            row = self.next_row()
            if row < 0:
                kept = self.length > 1 and total >= -LEAST_GAIN  # a step sideways
                break
            self.choose_mend(row)
            if self.chosen >= 0:
                total += self.chosen_score
                self.extend(self.chosen, self.chosen_step)
                kept = total > LEAST_GAIN
        for k in range(self.length - 1, -1, -1):
            self.in_chain[self.cols[k]] = 0
            if not kept:
                self.penalties.move(self.cols[k], -self.steps[k])
        return kept

    def extend(self, col: int, step: float) -> None:
        for k in range(self.point.col_start[col], self.point.col_start[col + 1]):
            row = self.point.col_row[k]
            before = self.point.excess(row, self.point.activity[row])
            after = self.point.excess(row, self.point.activity[row] + step * self.point.col_value[k])
            if after > max(before, 0.0) + FEASIBLE and self.pending_count < MOST_PENDING:
                self.pending[self.pending_count] = row
                self.pending_count += 1
        self.penalties.move(col, step)
        self.cols[self.length], self.steps[self.length], self.in_chain[col] = col, step, 1
        self.length += 1

    def next_row(self) -> int:
        """The pending row that now weighs most, or -1 if none is still broken."""
        best, heaviest = -1, 0.0
        for k in range(self.pending_count):
            row = self.pending[k]
            weight = self.penalties.weight[row] * self.penalties.penalty(row, self.point.activity[row])
            if weight > heaviest:
                best, heaviest = k, weight
        self.point.work += 10 + 5 * self.pending_count
        if best < 0:
            return -1
        row = self.pending[best]
        self.pending_count -= 1
        self.pending[best] = self.pending[self.pending_count]
        return row

    def choose_mend(self, row: int) -> None:
        start, split, end = self.point.row_start[row], self.point.row_split[row], self.point.row_start[row + 1]
        wanted = 1.0 if self.point.activity[row] < self.point.row_lower[row] else -1.0
        self.chosen, self.chosen_score = -1, -INFINITY
        k = start + self.random.below(split - start)
        for _ in range(split - start):
            col = self.point.row_col[k]
            if wanted * self.point.row_value[k] * self.penalties.flip[col] > 0.0 and not self.in_chain[col]:
                self.consider(col, self.penalties.flip[col], self.penalties.flip_gain[col])
            k = k + 1 if k + 1 < split else start
        self.point.work += 3 * (split - start)
        for draw in range(min(end - split, JUMP_SAMPLES)):
            k = split + (draw if end - split <= JUMP_SAMPLES else self.random.below(end - split))
            col = self.point.row_col[k]
            step = self.point.repairing_step(row, col, self.point.row_value[k])
            self.point.work += 20
            if step != 0.0 and not self.in_chain[col]:
                self.consider(col, step, self.penalties.gain(col, step))

    def consider(self, col: int, step: float, gain: float) -> None:
        score = gain - self.price * self.point.cost[col] * step
        if score > self.chosen_score + LEAST_GAIN:
            self.chosen, self.chosen_step, self.chosen_score = col, step, score
