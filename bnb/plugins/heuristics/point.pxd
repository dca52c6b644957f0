cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class Point:
    cdef Arena arena
    cdef object problem
    cdef int num_cols, num_rows
    cdef long long work
    cdef int miss
    cdef double value, offset
    cdef double* x
    cdef double* activity
    cdef double* lower
    cdef double* upper
    cdef double* cost
    cdef double* row_lower
    cdef double* row_upper
    cdef signed char* integer
    cdef int* col_start
    cdef int* col_row
    cdef double* col_value

    # The rows without their fixed columns: the binary ones from `row_start`, the others from `row_split`.
    cdef int* row_start
    cdef int* row_split
    cdef int* row_col
    cdef double* row_value

    cdef void index_rows(self) except *
    cdef void fill_rows(self, int* place, bint binary) noexcept nogil
    cdef bint is_binary(self, int col) noexcept nogil
    cdef void round_integers(self) noexcept nogil
    cdef void recompute(self) noexcept nogil
    cdef double excess(self, int row, double activity) noexcept nogil
    cdef bint is_feasible(self) noexcept nogil
    cdef void move(self, int col, double step) noexcept nogil
    cdef double room(self, int col, double direction) noexcept nogil
    cdef double free_step(self, int col, double direction) noexcept nogil
    cdef double clipped(self, int col, double step) noexcept nogil
    cdef double repairing_step(self, int row, int col, double coefficient) noexcept nogil
    cdef object checked(self)
