"""Reliability branching: pseudocosts, started by strong branching."""

import math

import numpy as np

from bnb.subsolvers.proof.relaxation import Relaxation
from bnb.subsolvers.proof.system import Bounds, Indices
from lpcore import tolerances
from lpcore.arrays import ByteArray, FloatArray

RELIABLE = 4
MOST_PROBED = 30
LOOKAHEAD = 6


class Brancher:
    """`totals` and `added` are tables of pseudocosts: the summed gains down and up, then the counts."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.totals = np.zeros((4, relaxation.system.num_cols))
        self.added = np.zeros_like(self.totals)

    def record(self, column: int, up: int, gain: float, distance: float) -> None:
        if math.isfinite(gain) and distance > tolerances.FEASIBILITY:
            for table in (self.totals, self.added):
                table[up, column] += max(gain, 0.0) / distance
                table[2 + up, column] += 1

    def choose(self, candidates: Indices, x: FloatArray, bounds: Bounds, basis: ByteArray) -> tuple[int, int]:
        """A column, and whether its upper branch goes first."""
        sums, counts = self.totals[:2, candidates], self.totals[2:, candidates]
        usual = (self.totals[:2].sum() + tolerances.ABSOLUTE_GAP) / (self.totals[2:].sum() + 1)
        fraction = x[candidates] - np.floor(x[candidates])
        distances = np.array([fraction, 1 - fraction])
        gains = np.where(counts > 0, sums / np.maximum(counts, 1), usual) * distances
        gains = np.maximum(gains, tolerances.ABSOLUTE_GAP * distances)
        order = np.argsort(-gains[0] * gains[1], kind="stable").tolist()
        simplex, unreliable = self.relaxation.simplex, counts.min(axis=0) < RELIABLE
        value, best, best_score, fruitless = simplex.objective, order[0], -1.0, 0
        for place in order[:MOST_PROBED]:
            column = int(candidates[place])
            if unreliable[place]:
                lower, upper, split = *bounds.value[2 * column : 2 * column + 2], math.floor(x[column])
                for up, limits in enumerate(((lower, split), (split + 1, upper))):
                    gain = self.relaxation.probe(column, *limits, basis) - value
                    simplex.set_bounds(column, lower, upper)
                    if gain == math.inf:
                        return column, up
                    self.record(column, up, gain, distances[up, place])
                    gains[up, place] = max(gain, tolerances.ABSOLUTE_GAP * distances[up, place])
            if (score := gains[0, place] * gains[1, place]) > best_score:
                best, best_score, fruitless = place, score, 0
            elif (fruitless := fruitless + 1) >= LOOKAHEAD:
                break
        return int(candidates[best]), int(gains[1, best] < gains[0, best])
