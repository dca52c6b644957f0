cimport cython

from bnb.plugins.presolve.findings cimport Findings
from bnb.plugins.presolve.propagator cimport Propagator
from lpcore.memory cimport Arena
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class Prober:
    cdef Arena arena
    cdef Workspace w
    cdef Findings findings
    cdef Propagator trial
    cdef bint lifting
    cdef signed char* visits
    cdef int* order
    cdef double* priorities
    cdef double* zero_bounds
    cdef int* zero_stamp
    cdef int stamp
    cdef int* agreed_keys
    cdef double* agreed_values
    cdef int agreed_count
    cdef int* leader
    cdef double* two_values
    cdef int* lift_rows
    cdef double* lift_gains
    cdef int lift_count
    cdef long long successes

    cdef int choose_candidates(self) noexcept nogil
    cdef void probe(self, int col) noexcept nogil
    cdef void settle(self) noexcept nogil
    cdef void remember(self, int literal) noexcept nogil
    cdef void compare_sides(self, int binary) noexcept nogil
    cdef void find_lifts(self, int col) noexcept nogil
    cdef void apply_lifts(self, int col, int value) noexcept nogil
    cdef void replace_followers(self) noexcept nogil
