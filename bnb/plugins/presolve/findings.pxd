cimport cython

from lpcore.memory cimport Arena
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class Findings:
    cdef Arena arena
    cdef Workspace w
    cdef int* literals
    cdef int* keys
    cdef double* values
    cdef signed char* renamed
    cdef int count, capacity, limit, steps_seen

    cdef void add(self, int literal, int key, double value) noexcept nogil
    cpdef void refresh(self) noexcept nogil
