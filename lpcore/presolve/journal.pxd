cimport cython

from lpcore.memory cimport Arena
from lpcore.presolve.structs cimport Lines, Step


@cython.final
cdef class Journal:
    cdef Arena arena
    cdef Step* steps
    cdef int* index
    cdef double* value
    cdef int count, capacity, entries, entry_capacity, entry_limit

    cdef Step* begin(self, int kind, int row, int col) noexcept nogil
    cdef void keep_row(self, const Lines* rows, int row, int without) noexcept nogil
    cdef void keep_column(self, const Lines* cols, int col, int without) noexcept nogil
    cdef bint is_full(self) noexcept nogil
    cdef void keep_entry(self, int index, double value) noexcept nogil
