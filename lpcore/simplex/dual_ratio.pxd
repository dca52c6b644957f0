cimport cython

from lpcore.memory cimport Arena
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class DualRatioTest:
    cdef Arena arena
    cdef SimplexState state
    cdef int* variable
    cdef double* rate
    cdef double* slack
    cdef double* rate_of  # by variable, while the candidates are sorted
    cdef int* group_start
    cdef int count, flips, entering
    cdef double pivot
    cdef bint exhausted

    cdef void run(self, double sign, double violation, double least_pivot) noexcept nogil
    cdef int collect(self, double sign, double least_pivot) noexcept nogil
    cdef int collect_whole(self, double sign, double least_pivot) noexcept nogil
    cdef void narrow(self, double step, double violation) noexcept nogil
    cdef int form_groups(self, double step, double violation) noexcept nogil
    cdef int group_by_sorting(self, int groups, double violation) noexcept nogil
    cdef void bring_forward(self, int source, int target) noexcept nogil
