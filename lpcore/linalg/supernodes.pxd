cimport cython

from lpcore.clock cimport Clock
from lpcore.memory cimport Arena


@cython.final
cdef class Supernodes:
    cdef Arena arena
    cdef Clock clock
    cdef readonly int size, count
    cdef readonly double flops, entries
    cdef int* order  # the matrix's row at each step of the elimination
    cdef int* rank  # the inverse of `order`; everything below is numbered by it
    cdef int* parent
    cdef int* below  # entries of a column of the factor under its diagonal
    cdef int* owner  # the supernode of a column
    cdef int* first  # the first column of a supernode
    cdef long long* row_start
    cdef int* rows  # of a supernode: its own columns, then the rows under them, ascending
    cdef long long* panel_start

    cdef bint must_stop(self, int row) noexcept nogil
    cdef void find_parents(self, const int* start, const int* index, int* ancestor) noexcept nogil
    cdef void count_columns(self, const int* start, const int* index, int* seen, double limit) noexcept nogil
    cdef void postorder(self, int* work) noexcept nogil
    cdef void renumber(self, int* values, const int* place, int* spare) noexcept nogil
    cdef void group_columns(self) noexcept nogil
    cdef void list_rows(self, const int* start, const int* index, int* filled) noexcept nogil
