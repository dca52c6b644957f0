cimport cython

from lpcore.clock cimport Clock
from lpcore.linalg.lu cimport BasisFactor
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena
from lpcore.rng cimport Random
from lpcore.simplex.pivot_row cimport PivotRow
from lpcore.simplex.undo_log cimport UndoLog


@cython.final
cdef class SimplexState:
    cdef Arena arena
    cdef Clock clock
    cdef Random random
    cdef SparseMatrix matrix
    cdef BasisFactor factor
    cdef PivotRow row
    cdef UndoLog log
    cdef SparseVector moved, scratch
    cdef int columns, rows, variables

    # By variable. `work_cost`, `lower` and `upper` are what the methods see, shifts and perturbations included.
    cdef double* cost
    cdef double* work_cost
    cdef double* lower
    cdef double* upper
    cdef double* true_lower
    cdef double* true_upper
    cdef double* value
    cdef double* reduced
    cdef double* kept_weight
    cdef signed char* status
    cdef signed char* move
    cdef signed char* wanted
    cdef int* position

    # By position in the basis.
    cdef int* basic
    cdef double* basic_value
    cdef double* basic_lower
    cdef double* basic_upper
    cdef double* weight

    cdef bint factored, primal_valid, dual_valid, costs_changed, bounds_changed, has_free
    cdef double primal_tolerance, dual_tolerance
    cdef long long iterations, iteration_limit, work_limit, work_told

    cdef void set_basis(self, const signed char* status) noexcept nogil
    cdef void remember(self, int variable) noexcept nogil
    cdef void make_basic(self, int variable) noexcept nogil
    cdef void place(self, int variable, int side) noexcept nogil
    cdef void set_bounds(self, int variable, double lower, double upper) noexcept nogil
    cdef void load_basic_bounds(self) noexcept nogil
    cdef void refactor(self) noexcept nogil
    cdef void renew(self) noexcept nogil
    cdef bint worn(self) noexcept nogil
    cdef void compute_primal(self) noexcept nogil
    cdef void refresh_primal(self) noexcept nogil
    cdef void solve_duals(self, const double* cost) noexcept nogil
    cdef void compute_duals(self) noexcept nogil
    cdef double dual_violation(self, int variable) noexcept nogil
    cdef bint dual_feasible(self) noexcept nogil
    cdef bint primal_feasible(self) noexcept nogil
    cdef double objective(self) noexcept nogil
    cdef void restore_costs(self) noexcept nogil
    cdef void keep_bounds(self) noexcept nogil
    cdef void restore_bounds(self) noexcept nogil
    cdef void exchange(self, int position, int entering, int side, double pivot, double value) noexcept nogil
    cdef void set_aside_fixed(self) noexcept nogil
    cdef int limit_reached(self) noexcept nogil
