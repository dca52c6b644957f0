"""A stack of states that the simplex method can return to.

Bounds and basis define a state, and a mark is only a place in their undo log: it costs what changes after it. The
factors, values and reduced costs follow from them. Those of the latest marks are cached, since a search mostly returns
to these; for an older mark they are computed again.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.lpcore.simplex.records import Place
from cython.cimports.lpcore.status import BASIC

if TYPE_CHECKING:
    from lpcore.memory import Arena
    from lpcore.simplex.state import SimplexState
    from lpcore.snapshot import SnapshotRing
else:
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.state import SimplexState
    from cython.cimports.lpcore.snapshot import SnapshotRing

BYTES_PER_WORK = cython.declare(cython.int, 16)
WORK_PER_UNDO = cython.declare(cython.int, 12)


class Marks:
    """A mark is its height in the stack."""

    def __init__(self, state: SimplexState) -> None:
        self.arena = Arena()
        self.state = state
        self.ring = SnapshotRing()
        self.places = cython.cast(cython.pointer(Place), self.arena.bytes(0))
        self.count = self.capacity = 0

    def push(self, solved: bool, objective: float) -> int:
        """Mark the present state. If it is `solved`, its factors, values and duals are up to date."""
        if self.count == self.capacity:
            self.capacity = 2 * self.capacity + 32
            grown = self.arena.resize(self.places, self.capacity * cython.sizeof(Place))
            self.places = cython.cast(cython.pointer(Place), grown)
        mark = self.count
        self.count += 1
        self.places[mark].entries, self.places[mark].solved = self.state.log.size, solved
        self.places[mark].objective = objective
        self.state.log.begin_period()
        self.ring.forget(mark)
        if solved:
            self.ring.begin_saving(mark)
            self.transfer()
            self.ring.end_saving()
        return mark

    def restore(self, mark: int) -> bool:
        """Return to a mark, which stays; later ones are gone. Return whether the state is solved."""
        if not self.ring.begin_loading(mark):
            self.rewind(mark)
            if self.places[mark].solved:
                self.state.renew()
            return self.places[mark].solved
        self.undo(mark)
        self.transfer()
        for position in range(self.state.rows):
            self.state.position[self.state.basic[position]] = position
        self.state.load_basic_bounds()
        self.state.moved.clear()
        self.state.factored = self.state.primal_valid = self.state.dual_valid = True
        return True

    def rewind(self, mark: int) -> None:
        """Return to a mark's bounds and basis alone."""
        for position in range(self.state.rows):
            self.state.kept_weight[self.state.basic[position]] = self.state.weight[position]
        self.undo(mark)
        self.list_basis()
        self.state.factored = self.state.primal_valid = self.state.dual_valid = False

    def release(self, mark: int) -> None:
        """Drop a mark and those after it. The state stays as it is."""
        self.count = mark
        if mark == 0:
            self.state.log.size = self.state.log.period = 0

    def undo(self, mark: int) -> None:
        first, last, entries = self.places[mark].entries, self.state.log.size, self.state.log.entries
        status, move = self.state.status, self.state.move
        self.state.restore_costs()
        self.state.log.period = 0
        for k in range(last - 1, first - 1, -1):
            variable = entries[k].variable
            self.state.lower[variable], self.state.upper[variable] = entries[k].lower, entries[k].upper
            if entries[k].status == BASIC:
                status[variable], self.state.value[variable], move[variable] = BASIC, 0.0, 0
            else:
                self.state.place(variable, entries[k].status)
        for k in range(first, last):
            variable = entries[k].variable
            if variable < self.state.columns and (move[variable] != 0) != self.state.row.active[variable]:
                if move[variable] != 0:
                    self.state.row.activate(variable)
                else:
                    self.state.row.deactivate(variable)
        self.state.factor.work += WORK_PER_UNDO * (last - first)
        self.state.log.size, self.count = first, mark + 1
        self.state.log.begin_period()

    def transfer(self) -> None:
        self.ring.doubles(self.state.reduced, self.state.variables)
        self.ring.ints(self.state.basic, self.state.rows)
        self.ring.doubles(self.state.basic_value, self.state.rows)
        self.ring.doubles(self.state.weight, self.state.rows)
        self.state.factor.transfer(self.ring)
        self.state.factor.work += self.ring.cursor // BYTES_PER_WORK

    def list_basis(self) -> None:
        status, count = self.state.status, 0
        for variable in range(self.state.variables):
            if status[variable] == BASIC:
                weight = self.state.kept_weight[variable]
                self.state.basic[count], self.state.position[variable] = variable, count
                self.state.weight[count] = weight if weight > 0.0 else 1.0
                count += 1
        self.state.factor.work += self.state.variables
