"""Fewer nonzeros, by adding a multiple of an equation to a row that holds all, or all but one, of its columns.

Such a row must appear in one of the equation's two shortest columns. Only a MILP gets this, because an LP's basis
would not survive it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.memory import Arena
    from lpcore.presolve.workspace import Workspace, cancelling_sum, is_whole
else:
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.workspace import Workspace, cancelling_sum, is_whole

PIVOT = cython.declare(cython.double, tolerances.PRESOLVE_PIVOT)
# How many of the equation's entries are tried as the one that sets the multiple.
TRIALS = cython.declare(cython.int, 3)


def sparsify(w: Workspace) -> None:
    arena = Arena()
    targets, seen = arena.ints(w.num_rows), arena.ints(w.num_rows)
    with cython.nogil:
        for row in range(w.num_rows):
            if w.rows.length[row] < 2 or not w.is_equation(row) or w.must_stop():
                continue
            count, col = 0, -1
            seen[row] = row + 1
            for _ in range(2):
                col = shortest_column(w, row, col)
                w.work += w.cols.length[col] + w.rows.length[row]
                for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
                    target = w.cols.index[place]
                    if seen[target] != row + 1 and w.rows.length[target] >= w.rows.length[row] - 1:
                        seen[target], targets[count] = row + 1, target
                        count += 1
            for k in range(count):
                if not w.must_stop():
                    cancel_with(w, row, targets[k])


def shortest_column(w: Workspace, row: int, without: int) -> int:
    best = -1
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        col = w.rows.index[place]
        if col != without and (best < 0 or w.cols.length[col] < w.cols.length[best]):
            best = col
    return best


def cancel_with(w: Workspace, equation: int, target: int) -> None:
    w.work += w.matrix.match(equation, target)
    first, length, matches = w.rows.start[equation], w.rows.length[equation], w.matrix.matches
    added, integers = 0, 0
    for k in range(length):
        integers += w.integer[w.rows.index[first + k]]
        if matches[k] < 0:
            added += 1
            if added > 1:
                return
    best, best_factor, most = -1, 0.0, added
    for trial in range(min(length, TRIALS)):
        if matches[trial] < 0:
            continue
        factor = -w.cols.value[matches[trial]] / w.rows.value[first + trial]
        # A fractional multiple would spoil whole coefficients, on which cuts and divisibility rely.
        if not PIVOT <= fabs(factor) <= 1 / PIVOT or (integers > 0 and not is_whole(factor)):
            continue
        cancelled = 0
        for k in range(length):
            if matches[k] >= 0 and cancelling_sum(w.cols.value[matches[k]], factor * w.rows.value[first + k]) == 0:
                cancelled += 1
        # Entries that change without cancelling tend to blur the row's structure.
        if cancelled > most and 2 * cancelled > length:
            best, best_factor, most = w.rows.index[first + trial], factor, cancelled
    if best >= 0 and w.can_add(target, equation, best_factor, best):
        w.add_equation(target, equation, best_factor, best)
        w.changes += 1
