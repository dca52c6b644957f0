cimport cython

from lpcore.memory cimport Arena
from lpcore.presolve.structs cimport Lines


@cython.final
cdef class DynamicMatrix:
    cdef Arena arena
    cdef Lines rows, cols
    cdef int nonzeros
    cdef int* marks
    cdef int* matches

    cdef void allocate(self, Lines* lines, int count) except *
    cdef void fill(self, const int* start, const int* index, const double* value) noexcept nogil
    cdef void make_room(self, Lines* lines, Lines* across, int line) noexcept nogil
    cdef void insert(self, int row, int col, double value) noexcept nogil
    cdef void erase(self, int place) noexcept nogil
    cdef int find(self, int row, int col) noexcept nogil
    cdef int match(self, int source, int target) noexcept nogil


cdef void close_gap(Lines* lines, Lines* across, int line, int place) noexcept nogil
cdef double largest_in(const Lines* lines, int line) noexcept nogil
