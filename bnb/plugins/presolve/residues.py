"""Gaussian elimination of the integer equations modulo a small prime.

A column whose entries are all multiples of p drops out modulo p, as the slack of a parity constraint does. What is left
may then fix a column's residue, so that it becomes p times a new column plus that residue; or have no solution.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import ceil, fabs, floor, fmod, rint
from cython.cimports.lpcore.presolve.structs import INFEASIBLE

from lpcore import tolerances
from lpcore.arrays import Bytes, Ints

if TYPE_CHECKING:
    from bnb.plugins.presolve.transforms import rescale
    from lpcore.memory import Arena
    from lpcore.presolve.matrix import largest_in
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.bnb.plugins.presolve.transforms import rescale
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.matrix import largest_in
    from cython.cimports.lpcore.presolve.workspace import Workspace

HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
PRIMES = 2, 3, 5, 7
MOST_CELLS = cython.declare(cython.double, 4e6)
CELLS_PER_WORK = cython.declare(cython.int, 16)
LARGEST_ENTRY = cython.declare(cython.double, 1e6)


def reduce_by_residues(w: Workspace) -> None:
    for prime in PRIMES:
        if not w.must_stop():
            eliminate_modulo(w, prime)


def residue(value: float, prime: int) -> int:
    return (cython.cast(cython.int, fmod(value, prime)) + prime) % prime


def has_slack_modulo(w: Workspace, row: int, prime: int) -> bool:
    """Whether the row is an equation in whole numbers, one of whose entries is a multiple of the prime."""
    side, found = w.row_upper[row].value, cython.declare(cython.bint, False)
    if not w.is_equation(row) or side != rint(side) or fabs(side) > HUGE:
        return False
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        entry = w.rows.value[place]
        w.work += 1
        if not w.integer[w.rows.index[place]] or entry != rint(entry) or fabs(entry) > HUGE:
            return False
        found = found or (fabs(entry) >= prime and residue(entry, prime) == 0)
    return found


def eliminate_modulo(w: Workspace, prime: int) -> None:
    arena = Arena()
    rows, cols, slots = arena.ints(w.num_rows), arena.ints(w.num_cols), arena.ints(w.num_cols)
    height = width = 0
    for row in range(w.num_rows):
        if w.rows.length[row] > 1 and has_slack_modulo(w, row, prime):
            rows[height] = row
            height += 1
            for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
                if not slots[w.rows.index[place]] and residue(w.rows.value[place], prime):
                    cols[width], slots[w.rows.index[place]] = w.rows.index[place], width + 1
                    width += 1
    if height < 2 or height * (width + 1.0) > MOST_CELLS:
        return
    table = arena.bytes(height * (width + 1))  # each line ends with its side
    for line in range(height):
        row, cells = rows[line], table + line * (width + 1)
        cells[width] = residue(w.row_upper[row].value, prime)
        for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
            if residue(w.rows.value[place], prime):
                cells[slots[w.rows.index[place]] - 1] = residue(w.rows.value[place], prime)
    for line in range(height):
        if not w.must_stop():
            pivot_on(w, table, height, width, line, prime)
    for line in range(height):
        conclude(w, table + line * (width + 1), cols, width, prime)


def pivot_on(w: Workspace, table: Bytes, height: int, width: int, line: int, prime: int) -> None:
    """Clear the line's first entry from all others."""
    source, first = table + line * (width + 1), 0
    while first < width and source[first] == 0:
        first += 1
    for other in range(height if first < width else 0):
        target = table + other * (width + 1)
        if other != line and target[first]:
            factor = 1
            while (target[first] + factor * source[first]) % prime:
                factor += 1
            for k in range(first, width + 1):
                if source[k]:
                    target[k] = (target[k] + factor * source[k]) % prime
            w.work += 1 + width // CELLS_PER_WORK
    w.work += (height + first) // CELLS_PER_WORK


def conclude(w: Workspace, cells: Bytes, cols: Ints, width: int, prime: int) -> None:
    """Use a line that has no entry, or one."""
    count = last = 0
    for k in range(width):
        if cells[k]:
            count, last = count + 1, k
    if count == 0 and cells[width]:
        w.status = INFEASIBLE
    if count != 1 or w.status == INFEASIBLE or cols[last] < 0:
        return
    col, remainder = cols[last], 0
    if w.protected[col] or prime * largest_in(w.cols, col) > LARGEST_ENTRY:
        return
    while (cells[last] * remainder - cells[width] + prime) % prime:
        remainder += 1
    cols[last] = -1  # it has a new meaning from here on
    if ceil((w.lower[col] - remainder) / prime) > floor((w.upper[col] - remainder) / prime):
        w.status = INFEASIBLE
    else:
        rescale(w, col, prime, remainder)
