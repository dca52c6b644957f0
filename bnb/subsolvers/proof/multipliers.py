"""From floating-point multipliers to an exact inequality.

For any row multipliers y of the right signs, `t . x = y . A x + (t - A'y) . x`, and the sides and bounds limit both
terms from below. So y may be rounded freely: the residue `t - A'y` is absorbed in the columns' bounds. Only where
the bound is missing must the residue vanish, and then y is corrected by solving for that over the rationals.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from bnb.subsolvers.proof.book import GOAL, Book
from bnb.subsolvers.proof.elimination import solve_equations
from bnb.subsolvers.proof.system import ABSENT, Bounds, Exact, System, objects
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

SMALL_DENOMINATORS = 720720  # a multiple of 1 to 16, so that simple fractions are rounded to themselves
DIGITS, MOST_DIGITS = 11, 15
CORRECTIONS = 6
SPENT_SHARE = 0.9  # of a leaf's surplus, which pays for using the root's bounds in place of its own


class Sum(NamedTuple):
    """Rows with weights, and what is left for the bounds; all of it times `denominator`."""

    weights: dict[int, Any]
    residue: Exact
    denominator: int


class Leaf(NamedTuple):
    """`bound` is on the objective without its constant, and None after a contradiction."""

    step: int
    bound: mpq | None


def grid_for(largest: float, digits: int) -> int:
    """The multipliers become multiples of one over this."""
    return SMALL_DENOMINATORS * 10 ** min(100, max(0, digits - 6 - math.floor(math.log10(largest or 1.0))))


def round_weights(system: System, y: FloatArray, grid: int, scale: int) -> dict[int, Any]:
    """Weights of the whole-number rows, over `grid * scale`. The scale of every row in use must divide `scale`."""
    rounded = np.rint(y * float(grid))
    rows = np.flatnonzero(np.where(rounded > 0, system.lower > -np.inf, (rounded < 0) & (system.upper < np.inf)))
    pairs = zip(rows.tolist(), rounded[rows].tolist(), strict=True)
    return {row: int(weight) * (scale // system.rows[row].scale) for row, weight in pairs}


def common_scale(system: System, y: FloatArray) -> int:
    return max((system.rows[row].scale for row in np.flatnonzero(y).tolist()), default=1)


def bound_keys(residue: Exact) -> tuple[Any, Exact]:
    """The bound that each nonzero of the residue needs, and those nonzeros."""
    columns = np.flatnonzero(residue)
    values = residue[columns]
    return 2 * columns + (values < 0), values


def least_value(system: System, total: Sum, bounds: Bounds) -> mpq | None:
    """The right side of the inequality, or None if a bound is missing."""
    keys, values = bound_keys(total.residue)
    if (bounds.ref[keys] == ABSENT).any():
        return None
    rows, nonzero = system.rows, bounds.value[keys] != 0
    side = sum(weight * (rows[row].lower if weight > 0 else rows[row].upper) for row, weight in total.weights.items())
    return mpq(side + (values[nonzero] * system.exact_values(bounds, keys[nonzero])).sum()) / total.denominator


def terms_of(system: System, total: Sum, bounds: Bounds, sign: int = 1) -> list[tuple[int, Any]]:
    rows, denominator = system.rows, mpq(sign * total.denominator)
    keys, values = bound_keys(total.residue)
    terms = [
        (rows[row].lower_ref if weight > 0 else rows[row].upper_ref, weight * rows[row].unit / denominator)
        for row, weight in total.weights.items()
    ]
    return terms + list(zip(bounds.ref[keys].tolist(), (values / denominator).tolist(), strict=True))


class Closer:
    """Writes the step that closes a node, if the multipliers are good enough."""

    def __init__(self, system: System, clock: Clock) -> None:
        self.system = system
        self.clock = clock
        self.cost = objects(system.cost)
        self.cost_sizes = np.array([abs(entry) / system.cost_scale for entry in system.cost])
        self.sizes = abs(system.matrix).T.tocsr()

    def close(self, book: Book, bounds: Bounds, y: FloatArray, level: float | None) -> Leaf | None:
        """Show by duals that the objective, less its constant, reaches `level`; with None, that y is a Farkas ray."""
        system, largest = self.system, float(np.abs(y).max(initial=0.0))
        if not math.isfinite(largest) or level == math.inf:
            return None
        if level is None and largest:
            y, largest = y / largest, 1.0
        # The optimum of an LP is worth stating exactly.
        attempts = (False, True) if level is None or system.integer.any() else (True, False)
        for thorough in attempts:
            grid, scale = grid_for(largest, MOST_DIGITS if thorough else DIGITS), common_scale(system, y)
            scale = max(scale, 1 if level is None else system.cost_scale)
            target = self.cost * (0 if level is None else grid * scale // system.cost_scale)
            weights = round_weights(system, y, grid, scale)
            total = Sum(weights, target - system.combine(weights), grid * scale)
            value = None if thorough else least_value(system, total, bounds)
            if value is None:
                total = self._corrected(total, target, y, bounds, everywhere=thorough)
                value = least_value(system, total, bounds)
            if value is not None and (value > 0 if level is None else value >= level):
                return self._write(book, total, bounds, value, level)
        return None

    def _write(self, book: Book, total: Sum, bounds: Bounds, value: mpq, level: float | None) -> Leaf:
        """A step that uses fewer of the node's own bounds needs fewer steps before it, and may close more."""
        system, root = self.system, self.system.bounds
        keys, values = bound_keys(total.residue)
        own = (bounds.ref[keys] != root.ref[keys]) & (root.ref[keys] != ABSENT)
        keys, sizes = keys[own], np.abs((values[own] / mpq(total.denominator)).astype(np.float64))
        losses = sizes * np.abs(bounds.value[keys] - root.value[keys])
        order = np.argsort(losses)
        spared = keys[order[np.cumsum(losses[order]) < SPENT_SHARE * float(value - mpq(level or 0))]]
        if len(spared):
            wider = bounds.copy()
            wider.value[spared], wider.ref[spared] = root.value[spared], root.ref[spared]
            lesser = least_value(system, total, wider)
            if lesser is not None and lesser > (level or 0):
                bounds, value = wider, lesser
        step = book.derive(GOAL, "lin", terms_of(system, total, bounds, system.sign))
        return Leaf(step, None if level is None else value)

    def _corrected(self, total: Sum, target: Exact, y: FloatArray, bounds: Bounds, everywhere: bool) -> Sum:
        """Cancel the residues that are mere noise: of the columns that lack a bound, or of all."""
        system, rows = self.system, self.system.rows
        absent = bounds.ref == ABSENT
        sizes = self.sizes @ np.abs(y) + (self.cost_sizes if target.any() else 0.0)
        residue = np.abs((total.residue / mpq(total.denominator)).astype(np.float64))
        noise = residue <= tolerances.PROOF_NOISE * sizes
        pinned = noise & (sizes > 0) & (everywhere | absent[::2] | absent[1::2])
        movable = set(total.weights) | set(np.flatnonzero((y != 0) & (system.lower == system.upper)).tolist())
        for attempt in range(CORRECTIONS):
            keys, _ = bound_keys(total.residue)
            wrong = keys[absent[keys]] // 2
            if not len(wrong) and (attempt or not everywhere):
                break
            pinned[wrong] = True
            equations: dict[int, dict[int, Any]] = {column: {} for column in np.flatnonzero(pinned).tolist()}
            for row in sorted(movable):
                for column, entry in zip(rows[row].columns, rows[row].entries, strict=True):
                    if column in equations:
                        equations[column][row] = entry
            changes = solve_equations(list(equations.values()), total.residue[pinned].tolist(), self.clock)
            if changes is None:
                break
            weights = {}
            for row in sorted(movable):
                weight = total.weights.get(row, 0) + changes.get(row, 0)
                if weight and (rows[row].lower if weight > 0 else rows[row].upper) is None:
                    movable.remove(row)
                elif weight:
                    weights[row] = weight
            total = Sum(weights, target - system.combine(weights), total.denominator)
        return total
