"""How far a cost or a side may move before a basis stops being optimal.

Adding t to the cost of a basic column takes t times its tableau row off the nonbasic reduced costs. Moving a nonbasic
activity by t takes t times its tableau column off the basic values. Either way each affected number has an interval
[low, high] by which it may change, and the range of t is what all those intervals allow.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore import tolerances
from lpcore.arrays import Doubles, FloatArray

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.memory import doubles_of
    from lpcore.tableau import Tableau
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import doubles_of
    from cython.cimports.lpcore.tableau import Tableau

PIVOT = cython.declare(cython.double, tolerances.RANGING_PIVOT)


def narrow(interval: Doubles, rate: float, low: float, high: float) -> None:
    """Keep only the t for which `rate * t` lies between `low` and `high`."""
    if fabs(rate) > PIVOT:
        interval[0] = max(interval[0], (low if rate > 0.0 else high) / rate)
        interval[1] = min(interval[1], (high if rate > 0.0 else low) / rate)


def follow_row(tableau: Tableau, position: int, low: Doubles, high: Doubles, interval: Doubles) -> None:
    tableau.load_row(position)
    for k in range(tableau.row.count):
        j = tableau.row.index[k]
        if tableau.position[j] < 0:
            narrow(interval, -tableau.row.value[j], low[j], high[j])


def follow_column(tableau: Tableau, variable: int, low: Doubles, high: Doubles, interval: Doubles) -> None:
    tableau.load_column(variable)
    for k in range(tableau.column.count):
        i = tableau.column.index[k]
        narrow(interval, -tableau.column.value[i], low[tableau.basic[i]], high[tableau.basic[i]])


def narrow_cost_moves(tableau: Tableau, low: FloatArray, high: FloatArray, moves: FloatArray, clock: Clock) -> None:
    """Narrow the interval `moves[j]` of each basic column; reduced costs may change by `low` to `high`."""
    basis, timer = cython.cast(Tableau, tableau), cython.cast(Clock, clock)
    least, most, intervals = doubles_of(low), doubles_of(high), doubles_of(moves)
    with cython.nogil:
        for j in range(basis.num_cols):
            if basis.position[j] >= 0 and not timer.expired():
                follow_row(basis, basis.position[j], least, most, intervals + 2 * j)


def narrow_side_moves(tableau: Tableau, low: FloatArray, high: FloatArray, moves: FloatArray, clock: Clock) -> None:
    """Narrow the interval `moves[i]` of each nonbasic row; values may change by `low` to `high`."""
    basis, timer = cython.cast(Tableau, tableau), cython.cast(Clock, clock)
    least, most, intervals = doubles_of(low), doubles_of(high), doubles_of(moves)
    with cython.nogil:
        for i in range(basis.num_rows):
            if basis.position[basis.num_cols + i] < 0 and not timer.expired():
                follow_column(basis, basis.num_cols + i, least, most, intervals + 2 * i)
