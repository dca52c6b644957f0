"""Local search on weighted rows, after feasibility jump (Luteberget and Sartor) and Local-MIP (Lin, Zou and Cai).

Each step samples moves of one column and takes the one that most lowers the weighted violation plus a multiple of
the objective. Where none does, the broken rows gain weight, and now and then one is mended whatever that breaks.
A move may not be undone for a few steps, so such repairs chain into the swaps that equations need. The objective has
no weight until a feasible point is met; from then on it gains some whenever the walk rests on a point too dear.

A binary column flips. Another makes a *tight* move, just far enough to mend a row; a *lift* move, as far down the
objective as breaks no row; or a *breakthrough* move, far enough to beat the best solution. A walk with `chains` tries
compound moves where no single one gains, and forces none.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs

from bnb.core.problem import Problem
from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.plugins.heuristics.chains import Chain
    from bnb.plugins.heuristics.index_set import IndexSet
    from bnb.plugins.heuristics.penalties import Penalties
    from bnb.plugins.heuristics.point import Point
    from lpcore.clock import Clock
    from lpcore.memory import Arena, double_array
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.plugins.heuristics.chains import Chain
    from cython.cimports.bnb.plugins.heuristics.index_set import IndexSet
    from cython.cimports.bnb.plugins.heuristics.penalties import Penalties
    from cython.cimports.bnb.plugins.heuristics.point import Point
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import Arena, double_array
    from cython.cimports.lpcore.rng import Random

LEAST_GAIN = cython.declare(cython.double, tolerances.LOCAL_GAIN)
IMPROVEMENT = cython.declare(cython.double, tolerances.LOCAL_IMPROVEMENT)
LONGEST_STEP = cython.declare(cython.double, tolerances.LOCAL_LONGEST_STEP)

FLIP_SAMPLES = cython.declare(cython.int, 30)
ROW_SAMPLES = cython.declare(cython.int, 5)
JUMP_SAMPLES = cython.declare(cython.int, 10)
FORCED_SAMPLES = cython.declare(cython.int, 50)
OBJECTIVE_SAMPLES = cython.declare(cython.int, 30)
SHORTEST_BAR = cython.declare(cython.int, 2)
BAR_SPREAD = cython.declare(cython.int, 4)
FORCING_CHANCE = cython.declare(cython.double, 0.2)
# What the objective's weight gains when the walk rests on a feasible point: a constant and a share of itself...
FEASIBLE_RAISE = cython.declare(cython.double, 3.0)
FEASIBLE_GROWTH = cython.declare(cython.double, 0.02)
# ...and when it rests on one that is both infeasible and too dear.
BROKEN_RAISE = cython.declare(cython.double, 0.03)
CHAINS_PER_STEP = cython.declare(cython.int, 2)
CHAINED_RAISE = cython.declare(cython.double, 0.01)
WORK_BETWEEN_POLLS = cython.declare(cython.longlong, 500_000)


class Walk:
    """`start` need be neither whole nor feasible. `best` is the last solution, or before any, the nearest miss."""

    def __init__(
        self,
        problem: Problem,
        lower: FloatArray,
        upper: FloatArray,
        start: FloatArray | None,
        clock: Clock,
        seed: int,
        chains: bool = False,
    ) -> None:
        self.arena, self.clock, self.random = Arena(), clock, Random(seed)
        self.point = Point(problem, lower, upper, start)
        self.point.round_integers()
        self.point.recompute()
        self.penalties = Penalties(self.point)
        self.chain, self.uses_chains = Chain(self.penalties, self.random), chains
        self.fewest_broken, self.work_taken, self.target = self.penalties.broken.count, 0, INFINITY
        num_cols = self.point.num_cols
        self.improvable, self.unsaved = IndexSet(num_cols), IndexSet(num_cols)
        self.best = self.arena.doubles(num_cols)
        self.barred_until = cython.cast(cython.p_longlong, self.arena.doubles(2 * num_cols))
        self.last_moved = cython.cast(cython.p_longlong, self.arena.doubles(num_cols))
        self.objective_step = self.point.problem.objective_step
        self.steps, self.objective_weight = 0, 0.0
        self.found = self.optimising = self.has_others = False
        total, count = 0.0, 0
        for col in range(num_cols):
            self.best[col] = self.point.x[col]
            self.classify(col)
            if self.point.lower[col] < self.point.upper[col]:
                total += fabs(self.point.cost[col])
                count += 1 if self.point.cost[col] != 0.0 else 0
                if self.penalties.flip[col] == 0.0:
                    self.has_others = True
        self.objective_scale = count / total if count > 0 else 0.0
        self.point.work += 5000 + 15 * num_cols

    @cython.locals(cutoff=cython.double, budget=cython.longlong, patience=cython.longlong)
    def run(self, cutoff: float, budget: int, patience: int) -> FloatArray | None:
        """Walk on, and return the best point met that is worth less than `cutoff` and seemed feasible.

        The run ends early once it has a solution and `patience` more work has brought no better.
        """
        with cython.nogil:
            found = self.search(cutoff, self.point.work + budget, patience)
        return double_array(self.best, self.point.num_cols) if found else None

    def take_work(self) -> int:
        """The work since the last call."""
        work, self.work_taken = self.point.work - self.work_taken, self.point.work
        return work

    def position(self) -> FloatArray:
        return double_array(self.point.x, self.point.num_cols)

    def nearest(self) -> tuple[FloatArray, int]:
        """The point that has broken the fewest rows, and how many."""
        return double_array(self.best, self.point.num_cols), self.fewest_broken

    def search(self, cutoff: float, work_limit: int, patience: int) -> bool:
        self.target = min(self.target, cutoff - IMPROVEMENT * (1.0 + fabs(cutoff)) if cutoff < INFINITY else cutoff)
        self.found = False
        stop, next_poll = work_limit, self.point.work
        while True:
            if self.penalties.broken.count < self.fewest_broken:
                self.remember()
            if self.penalties.broken.count == 0:
                self.optimising = True
                if self.point.value < self.target:
                    self.save()
                    stop = self.point.work + min(patience, work_limit - self.point.work)
                if self.improvable.count == 0:
                    break
            if self.point.work >= next_poll:
                next_poll = self.point.work + WORK_BETWEEN_POLLS
                if self.clock.expired():
                    break
            if self.point.work >= stop:
                break
            self.advance()
        return self.found

    def remember(self) -> None:
        self.fewest_broken = self.penalties.broken.count
        while self.unsaved.count > 0:
            col = self.unsaved.items[self.unsaved.count - 1]
            self.best[col] = self.point.x[col]
            self.unsaved.discard(col)

    def save(self) -> None:
        self.remember()
        self.found = True
        self.target = self.point.value - max(0.5 * self.objective_step, IMPROVEMENT * (1.0 + fabs(self.point.value)))

    def advance(self) -> None:
        self.steps += 1
        self.point.work += 60
        broken = self.penalties.broken.count
        too_dear = cython.cast(cython.bint, self.optimising and self.point.value >= self.target)
        self.chosen, self.chosen_score = -1, LEAST_GAIN
        self.sample_flips()
        if self.has_others:
            for _ in range(min(broken, ROW_SAMPLES)):
                self.sample_row_jumps(self.penalties.broken.items[self.random.below(broken)], JUMP_SAMPLES, False)
        if too_dear:
            self.sample_objective(False)
        if self.chosen < 0 and self.uses_chains:
            self.try_chains(too_dear)
        elif self.chosen < 0:
            self.chosen_score = -INFINITY
            self.penalties.raise_weights()
            if broken == 0:
                self.objective_weight += FEASIBLE_RAISE + FEASIBLE_GROWTH * self.objective_weight
                self.sample_objective(True)
            else:
                if too_dear:
                    self.objective_weight += BROKEN_RAISE
                if self.random.uniform() < FORCING_CHANCE:
                    row = self.penalties.broken.items[self.random.below(broken)]
                    self.sample_row_flips(row)
                    self.sample_row_jumps(row, FORCED_SAMPLES, True)
        if self.chosen >= 0:
            self.take_chosen()

    def try_chains(self, too_dear: bool) -> None:
        """Each begins by mending a broken row, or by lowering the objective. If none gains, the weights rise."""
        broken, price = self.penalties.broken.count, self.objective_weight * self.objective_scale
        for _ in range(CHAINS_PER_STEP):
            self.chosen, self.chosen_score = -1, -INFINITY
            if too_dear and self.random.below(broken + 1) == 0:
                self.sample_objective(True)
            elif broken > 0:
                row = self.penalties.broken.items[self.random.below(broken)]
                self.sample_row_flips(row)
                self.sample_row_jumps(row, JUMP_SAMPLES, True)
            col, step, self.chosen = self.chosen, self.chosen_step, -1
            if col < 0:
                continue
            if self.chain.attempt(col, step, price):
                for k in range(self.chain.length):
                    self.note_move(self.chain.cols[k], self.chain.steps[k])
                return
            self.bar(col, step)
        self.penalties.raise_weights()
        if too_dear:
            self.objective_weight += BROKEN_RAISE if broken else CHAINED_RAISE * (1.0 + self.objective_weight)

    def is_barred(self, col: int, step: float) -> bool:
        return self.barred_until[2 * col + (1 if step > 0.0 else 0)] > self.steps

    def consider(self, col: int, step: float, gain: float) -> None:
        """Choose the move if it is the best so far; a tie goes to the column that has rested longer."""
        score = gain - self.objective_weight * self.objective_scale * self.point.cost[col] * step
        if score < self.chosen_score - LEAST_GAIN or self.is_barred(col, step):
            return
        if score > self.chosen_score + LEAST_GAIN or (
            self.chosen >= 0 and self.last_moved[col] < self.last_moved[self.chosen]
        ):
            self.chosen, self.chosen_step, self.chosen_score = col, step, score

    def sample_flips(self) -> None:
        place = self.penalties.promising.count
        sampled = cython.cast(cython.bint, place > FLIP_SAMPLES)
        seen = 0
        while seen < FLIP_SAMPLES and place > 0 and self.penalties.promising.count > 0:
            place -= 1
            col = self.penalties.promising.items[
                self.random.below(self.penalties.promising.count) if sampled else place
            ]
            self.point.work += 12 + self.point.miss
            if self.penalties.flip_gain[col] > LEAST_GAIN:
                self.consider(col, self.penalties.flip[col], self.penalties.flip_gain[col])
                seen += 1
            else:
                self.penalties.promising.discard(col)

    def sample_row_flips(self, row: int) -> None:
        """The flips that move a broken row the right way."""
        start, end = self.point.row_start[row], self.point.row_split[row]
        wanted = 1.0 if self.point.activity[row] < self.point.row_lower[row] else -1.0
        k = start + self.random.below(end - start)
        for _ in range(end - start):
            col = self.point.row_col[k]
            if wanted * self.point.row_value[k] * self.penalties.flip[col] > 0.0:
                self.consider(col, self.penalties.flip[col], self.penalties.flip_gain[col])
            k = k + 1 if k + 1 < end else start
        self.point.work += 4 * (end - start)

    def sample_row_jumps(self, row: int, limit: int, forced: bool) -> None:
        """Jumps of a broken row's other columns: as far as mends it and, unless forced, as far as breaks nothing."""
        start, length = self.point.row_split[row], self.point.row_start[row + 1] - self.point.row_split[row]
        for draw in range(min(length, limit)):
            k = start + (draw if length <= limit else self.random.below(length))
            col = self.point.row_col[k]
            step = self.point.repairing_step(row, col, self.point.row_value[k])
            self.point.work += 20 + 2 * self.point.miss
            if step == 0.0 or self.is_barred(col, step):
                continue
            self.consider(col, step, self.penalties.gain(col, step))
            if not forced:
                free = self.point.free_step(col, 1.0 if step > 0.0 else -1.0)
                if 0.0 < fabs(free) < fabs(step):
                    self.consider(col, free, self.penalties.gain(col, free))

    def sample_objective(self, forced: bool) -> None:
        """Moves that lower the objective; forced ones go as far as the target asks, whatever they break."""
        count = self.improvable.count
        for draw in range(min(count, OBJECTIVE_SAMPLES)):
            col = self.improvable.items[draw if count <= OBJECTIVE_SAMPLES else self.random.below(count)]
            self.point.work += 10 + self.point.miss
            if self.penalties.flip[col] != 0.0:
                self.consider(col, self.penalties.flip[col], self.penalties.flip_gain[col])
                continue
            direction = -1.0 if self.point.cost[col] > 0.0 else 1.0
            if self.is_barred(col, direction):
                continue
            step = self.point.free_step(col, direction)
            if step == 0.0 and forced:
                step = min((self.point.value - self.target) / fabs(self.point.cost[col]) * 2.0, LONGEST_STEP)
                step = direction * (ceil(step) if self.point.integer[col] else step)
                step = self.point.clipped(col, step)
            if step != 0.0:
                self.consider(col, step, self.penalties.gain(col, step))

    def take_chosen(self) -> None:
        self.penalties.move(self.chosen, self.chosen_step)
        self.note_move(self.chosen, self.chosen_step)

    def bar(self, col: int, step: float) -> None:
        until = self.steps + SHORTEST_BAR + self.random.below(BAR_SPREAD)
        self.barred_until[2 * col + (1 if step > 0.0 else 0)] = until

    def note_move(self, col: int, step: float) -> None:
        self.last_moved[col] = self.steps
        self.bar(col, -step)
        self.unsaved.add(col)
        self.classify(col)

    def classify(self, col: int) -> None:
        cost, x = self.point.cost[col], self.point.x[col]
        if (cost > 0.0 and x > self.point.lower[col]) or (cost < 0.0 and x < self.point.upper[col]):
            self.improvable.add(col)
        else:
            self.improvable.discard(col)
