cimport cython

from lpcore.clock cimport Clock
from lpcore.linalg.buckets cimport Buckets
from lpcore.linalg.lines cimport Lines
from lpcore.linalg.triangular cimport Triangle
from lpcore.memory cimport Arena


@cython.final
cdef class Markowitz:
    cdef Arena arena
    cdef Clock clock
    cdef Triangle lower, upper
    cdef Lines columns, rows, finished
    cdef Buckets column_buckets, row_buckets
    cdef int* pivot_row
    cdef double* column_max
    cdef double* multiplier
    cdef signed char* in_pivot_column
    cdef double* dense
    cdef long dense_capacity, entries, work, next_poll
    cdef int chosen_row, chosen_column
    cdef double threshold

    cdef void eliminate(self, int* rows, int* columns, int count) noexcept nogil
    cdef bint must_stop(self) noexcept nogil
    cdef double largest(self, int column) noexcept nogil
    cdef bint choose_pivot(self, int count) noexcept nogil
    cdef void pivot(self, int row, int column) noexcept nogil
    cdef void update_column(self, int column, double factor, int first, int last) noexcept nogil
    cdef void eliminate_dense(self, int* rows, int* columns, int count) noexcept nogil
    cdef void record_upper(self, int column, int row, double value) noexcept nogil
