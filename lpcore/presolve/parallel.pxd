cimport cython

from lpcore.memory cimport Arena
from lpcore.presolve.structs cimport Lines
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class ParallelLines:
    cdef Arena arena
    cdef Lines* lines
    cdef double* scale
    cdef int* follower
    cdef signed char* leads
    cdef double* spread

    cdef unsigned long long fingerprint(self, int line) noexcept nogil
    cdef bint are_parallel(self, int first, int second) noexcept nogil
    cdef void group(self, int* table, unsigned long long* prints, int size) noexcept nogil


cdef int first_slot(unsigned long long fingerprint, int size) noexcept nogil
cpdef void merge_parallel_rows(Workspace w)
cpdef void reduce_parallel_columns(Workspace w)
cdef void merge_rows(Workspace w, int kept, int row, double ratio) noexcept nogil
cdef bint can_absorb(Workspace w, int col, int other, double ratio) noexcept nogil
cdef void fix_dominated(Workspace w, const int* members, const double* scale, int count, int direction) noexcept nogil
cdef double resting_value(Workspace w, int col) noexcept nogil
cdef bint merge_columns(Workspace w, int kept, int col, double ratio) noexcept nogil
