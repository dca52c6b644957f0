"""The cuts that are not in the LP, and their traffic with those that are."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore import tolerances
from lpcore.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from bnb.engine.cuts.repair import CutRepair
    from bnb.engine.cuts.rows import RowStore
    from bnb.engine.cuts.separation_lp import SeparationLp
    from bnb.engine.cuts.sums import RowSum
    from lpcore.memory import Arena, bytes_of, doubles_of, ints_of
else:
    from cython.cimports.bnb.engine.cuts.repair import CutRepair
    from cython.cimports.bnb.engine.cuts.rows import RowStore
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.bnb.engine.cuts.sums import RowSum
    from cython.cimports.lpcore.memory import Arena, bytes_of, doubles_of, ints_of

FEASIBILITY = cython.declare(cython.double, tolerances.FEASIBILITY)
RELATIVE_FEASIBILITY = cython.declare(cython.double, tolerances.RELATIVE_FEASIBILITY)


class CutPool:
    """A separator writes a cut into `draft` and offers it. New cuts are marked with `origin`."""

    def __init__(self, lp: SeparationLp) -> None:
        self.arena = Arena()
        self.lp = lp
        self.repair = CutRepair(lp)
        self.cuts = RowStore()
        self.draft = RowSum(lp)
        self.origin = 0
        self.known = cython.NULL
        self.known_violation = 0.0

    def watch(self, known: FloatArray | None) -> None:
        """From now on, keep in `known_violation` the most by which a new cut removes this point."""
        self.known = cython.NULL
        if known is not None:
            self.known = self.arena.copy_doubles(known)

    def offer(self, side: float) -> bool:
        """Keep `draft <= side` if it is safe and cuts off the point."""
        if not self.repair.accept(self.draft, side):
            return False
        cut = self.cuts.append(self.repair.index, self.repair.value, self.repair.count, self.repair.side)
        self.cuts.origin[cut] = self.origin
        if self.known != cython.NULL:
            self.check_known(cut)
        return True

    def check_known(self, cut: int) -> None:
        violation, allowance = -self.cuts.side[cut], 0.0
        for k in range(self.cuts.start[cut], self.cuts.start[cut + 1]):
            value = self.known[self.cuts.index[k]]
            violation += self.cuts.value[k] * value
            allowance += fabs(self.cuts.value[k]) * (FEASIBILITY + RELATIVE_FEASIBILITY * fabs(value))
        if violation > allowance:
            self.known_violation = max(self.known_violation, violation)

    def insert(self, start: IntArray, index: IntArray, value: FloatArray, side: FloatArray) -> None:
        """Take in the rows `value . x <= side`, which need not cut off the point."""
        starts, columns, values, sides = ints_of(start), ints_of(index), doubles_of(value), doubles_of(side)
        for row in range(len(side)):
            first = starts[row]
            cut = self.cuts.append(columns + first, values + first, starts[row + 1] - first, sides[row])
            self.cuts.origin[cut] = -1
            if self.known != cython.NULL:
                self.check_known(cut)

    def enter_all(self) -> None:
        """Move every cut here to the LP."""
        for cut in range(self.cuts.count):
            self.lp.add_cut(self.cuts, cut)
        self.cuts.count = 0

    def forget_all(self) -> None:
        """Drop the cuts here, and those of the LP."""
        self.cuts.count, self.lp.rows.count = 0, self.lp.model_rows

    def take_back(self, leaving: BoolArray) -> None:
        """Move the marked cuts of the LP here."""
        marks = bytes_of(leaving)
        for k in range(len(leaving)):
            if marks[k]:
                row = self.lp.model_rows + k
                self.lp.rows.doomed[row] = 1
                self.cuts.append_from(self.lp.rows, row)
        self.lp.remove_doomed()
