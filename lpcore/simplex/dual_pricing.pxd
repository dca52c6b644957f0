cimport cython

from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class DualPricing:
    cdef Arena arena
    cdef SimplexState state
    cdef SparseVector edge
    cdef double* violation
    cdef int* candidates
    cdef signed char* listed
    cdef signed char* in_reference
    cdef double* sample
    cdef int* sample_items
    cdef int count
    cdef double threshold
    cdef bint devex
    cdef long long edge_work, work_mark, pivots

    cdef void rebuild(self) noexcept nogil
    cdef void relist(self) noexcept nogil
    cdef int choose_row(self) noexcept nogil
    cdef bint confirm_weight(self, int position, SparseVector inverse_row) noexcept nogil
    cdef void solve_column(self, SparseVector column, SparseVector inverse_row) noexcept nogil
    cdef void update_weights(self, int position, SparseVector column) noexcept nogil
    cdef void update_devex(self, int position, SparseVector column) noexcept nogil
    cdef void start_devex(self) noexcept nogil
    cdef void start_solve(self) noexcept nogil
    cdef void compute_weights(self) noexcept nogil
    cdef void move_basics(self, SparseVector direction, double step) noexcept nogil
    cdef void note(self, int position) noexcept nogil
