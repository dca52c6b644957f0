"""A simplex solver that is kept, with its factors, between the solves of a program that changes a little."""

from typing import NamedTuple

from lpcore import doubts, tolerances
from lpcore.arrays import ByteArray, FloatArray
from lpcore.audit import clear_optimum
from lpcore.clock import Clock
from lpcore.confirmation import SMALL
from lpcore.program import LinearProgram, Method
from lpcore.simplex.following import follow, vertex
from lpcore.simplex.solver import Ending, Simplex

# A run may take about a tenth of a second, or this much for each nonzero; a longer one deserves progress reports.
LEAST_WORK = 60_000_000
WORK_PER_ENTRY = 100
OPTIMAL = int(Ending.OPTIMAL)


class Optimum(NamedTuple):
    objective: float
    x: FloatArray
    row_duals: FloatArray
    slacks: FloatArray
    reduced_costs: FloatArray


class Session:
    """Gives only optima that are beyond doubt. Whatever else it meets is for `solve_program`, from its `basis`."""

    def __init__(self, lp: LinearProgram, basis: ByteArray, seed: int) -> None:
        self.clock = Clock()
        self.simplex = Simplex(lp, self.clock, seed)
        self.simplex.set_basis(basis)
        self.suited: str | None = "dual"
        self.rows, self.columns = lp.matrix.shape  # the simplex may have spare ones

    def basis(self) -> tuple[ByteArray, ByteArray]:
        """Of the columns, and of the rows."""
        statuses = self.simplex.basis()
        statuses.setflags(write=False)
        return statuses[: self.columns], statuses[self.simplex.num_cols : self.simplex.num_cols + self.rows]

    def follow(self, lp: LinearProgram) -> bool:
        """Take the program's present numbers. If that fails, the session must be dropped."""
        self.suited = follow(self.simplex, lp, self.columns, self.rows)
        self.rows, self.columns = lp.matrix.shape
        return self.suited is not None

    def solve(self, lp: LinearProgram, method: Method, deadline: float) -> Optimum | None:
        """`lp` is the program that it last followed. Raises what interrupted the run."""
        simplex, entries = self.simplex, len(lp.matrix.data)
        self.clock.deadline, simplex.work_limit = deadline, LEAST_WORK + WORK_PER_ENTRY * entries
        if entries + self.rows + self.columns <= SMALL and doubts.delicacy(lp) >= tolerances.DELICATE:
            return None
        chosen = method if method in ("dual", "primal") else self.suited
        # Updated factors mostly pass the audit, and fresh ones may cost more than all the pivots.
        for simplex.careful in (False, True):
            ending = simplex.solve_primal() if chosen == "primal" else simplex.solve_dual()
            self.clock.check()
            if ending != OPTIMAL:
                return None
            x, y = vertex(simplex)
            x, y = x[: self.columns], y[: self.rows]
            if (found := clear_optimum(lp, x, y)) is not None:
                return Optimum(found[0], x, y, found[1], found[2])
        return None
