"""Gomory and MIR cuts, found in floating point and proven as splits.

A sum of rows is an equation over the columns and the rows' activities. Measure each of these from its nearer bound,
and divide by some d: `a . z = b` with `z >= 0`. Let f be the fraction of b, and p_k be a_k rounded (up if its fraction
exceeds f) for whole z_k, and zero otherwise. Then `p . z <= floor(b)` or `p . z >= floor(b) + 1`, and the cut follows

    in the first case from that case, and from z >= 0 with the weights max(p - a, 0) / (1 - f),
    in the second from f / (1 - f) times that case, and from z >= 0 with the weights max(a - p, 0) / (1 - f).

Both sums are formed exactly from rounded weights. The cut takes the weaker entry and side of the two, so it is valid
however inexact the floats were.
"""

import math
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from bnb.subsolvers.proof.book import Book
from bnb.subsolvers.proof.multipliers import SMALL_DENOMINATORS, Sum, common_scale, least_value, round_weights, terms_of
from bnb.subsolvers.proof.system import ABSENT, Indices, Row, System, floor, objects, vector_text
from lpcore import tolerances
from lpcore.arrays import FloatArray

LEAST_FRACTION = 0.02
CUT_DIGITS = 6  # of a cut's largest entry
NEGLIGIBLE_ENTRY = 10
MOST_DIVISORS = 6
LARGEST_SPLIT = 1e7


class Split(NamedTuple):
    """`left . x <= side` or `>= side + 1`, with each case's row weights, and the cut's entries as floats."""

    left: FloatArray
    side: int
    weights: tuple[FloatArray, FloatArray]
    second_case: float
    cut: FloatArray
    efficacy: float


class Splitter:
    """Works at one LP solution, whose `values` are of the columns and then the rows."""

    def __init__(self, system: System, values: FloatArray) -> None:
        self.system, self.values, self.x = system, values, values[: system.num_cols]
        lower = np.concatenate((system.bounds.value[::2], system.lower))
        upper = np.concatenate((system.bounds.value[1::2], system.upper))
        self.direction = np.where(upper - values < values - lower, -1.0, 1.0)
        origin = np.where(self.direction > 0, lower, upper)
        self.origin = np.where(np.isfinite(origin), origin, 0.0)
        self.distance = self.direction * (values - self.origin)
        self.fixed = lower == upper
        self.transposed = system.matrix.T.tocsr()
        whole_rows = abs(system.matrix) @ ~system.integer == 0
        whole_rows &= np.array([row.scale == 1 for row in system.rows], dtype=bool)
        self.whole = np.concatenate((system.integer, whole_rows)) & (self.origin == np.floor(self.origin)) & ~self.fixed

    def split(self, variables: Indices, entries: FloatArray, divide: bool) -> Split | None:
        """The best split of the equation `entries . values[variables] = 0`, trying divisors if asked to."""
        whole, distance = self.whole[variables], self.distance[variables]
        shifted, side = entries * self.direction[variables], -float(entries @ self.origin[variables])
        divisors = np.ones(1)
        if divide:
            inside = np.abs(shifted[whole & (distance > tolerances.FEASIBILITY)])
            if not len(inside):
                return None
            sizes = np.append(np.unique(inside)[-MOST_DIVISORS:], np.abs(shifted[whole]).max())
            divisors = np.outer(sizes, (1, 0.5, 0.25, 0.125, -1)).ravel()
        b = side / divisors
        usable = (np.abs(b - np.rint(b)) > LEAST_FRACTION) & (np.abs(b) < LARGEST_SPLIT)
        if not usable.any():
            return None
        a, b = shifted / divisors[usable, None], b[usable]
        f = (b - np.floor(b))[:, None]
        p = np.where(whole, np.ceil(a - f - tolerances.PROOF_NOISE), 0.0)
        first = np.where(self.fixed[variables], 0.0, np.maximum(p - a, 0.0) / (1 - f))
        violation = (p - first) @ distance - np.floor(b)
        best = int((violation / (np.linalg.norm(p - first, axis=1) + tolerances.PROOF_NOISE)).argmax())
        if violation[best] < tolerances.PROOF_EFFICACY or np.abs(p[best]).max() > LARGEST_SPLIT:
            return None
        second = first[best] + (a[best] - p[best]) / (1 - f[best])
        spread = np.zeros((3, len(self.values)))
        spread[:, variables] = np.array([p[best], first[best], second]) * self.direction[variables]
        columns = self.system.num_cols
        left = spread[0, :columns] + self.transposed @ spread[0, columns:]
        cut = spread[1, :columns] + self.transposed @ spread[1, columns:] - left
        if not (norm := float(np.linalg.norm(cut))) > tolerances.PROOF_NOISE:
            return None
        limit, odds = math.floor(b[best]) + round(spread[0] @ self.origin), float(f[best, 0] / (1 - f[best, 0]))
        return Split(left, limit, (spread[1, columns:], spread[2, columns:]), odds, cut, violation[best] / norm)

    def prove(self, split: Split, book: Book) -> Row | None:
        """The cut in whole numbers with its steps, unless a bound is missing or rounding has made it useless."""
        system, bounds = self.system, self.system.bounds
        size = 10.0**CUT_DIGITS / np.abs(split.cut).max()
        scale = max(common_scale(system, weights) for weights in split.weights)
        denominator = SMALL_DENOMINATORS * scale
        left = split.left.astype(np.int64).astype(object)
        cases = [
            -round(size * SMALL_DENOMINATORS) * scale,
            round(size * split.second_case * SMALL_DENOMINATORS) * scale,
        ]
        weights = [round_weights(system, size * each, SMALL_DENOMINATORS, scale) for each in split.weights]
        sums = [system.combine(each) + case * left for each, case in zip(weights, cases, strict=True)]

        columns = np.flatnonzero((sums[0] != 0) | (sums[1] != 0))
        boxed = (bounds.ref[2 * columns] != ABSENT) & (bounds.ref[2 * columns + 1] != ABSENT)
        direction = self.direction[columns].astype(np.int64).astype(object)
        weaker = np.maximum(direction * sums[0][columns], direction * sums[1][columns])
        noise = boxed.astype(object) * (denominator // 1000)
        entries = -direction * ((noise - weaker) // denominator)
        entries[boxed & (np.abs(entries) <= NEGLIGIBLE_ENTRY)] = 0
        target = np.zeros(system.num_cols, dtype=object)
        target[columns] = entries * denominator

        totals = [Sum(each, target - total, denominator) for each, total in zip(weights, sums, strict=True)]
        values = [least_value(system, total, bounds) for total in totals]
        if values[0] is None or values[1] is None:
            return None
        side = floor(min(values[up] + mpq(cases[up] * (split.side + up), denominator) for up in (0, 1)))
        columns, entries = columns[entries != 0], objects(entries[entries != 0].tolist())
        floats = entries.astype(np.float64)
        if side - floats @ self.x[columns] <= tolerances.PROOF_EFFICACY * np.linalg.norm(floats):
            return None

        cut, used = f"G {side} {vector_text(columns.tolist(), entries.tolist())}", np.flatnonzero(left)
        disjunction, proofs = vector_text(used.tolist(), left[used].tolist()), []
        for up, total in enumerate(totals):
            case = book.assume(f"{'LG'[up]} {split.side + up} {disjunction}")
            terms = terms_of(system, total, bounds) + [(case, mpq(cases[up], denominator))] * (cases[up] != 0)
            proofs += [book.derive(cut, "lin", terms), case]
        step = book.unsplit(cut, *proofs)
        return Row(columns.tolist(), entries.tolist(), 10**CUT_DIGITS, 1, mpq(side), None, step, ABSENT)
