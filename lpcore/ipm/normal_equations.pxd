cimport cython

from lpcore.linalg.cholesky cimport Cholesky
from lpcore.memory cimport Arena


cdef double largest(const double* values, int length) noexcept nogil
cdef void release(double* held, double* target, int length) noexcept nogil


@cython.final
cdef class NormalEquations:
    cdef Arena arena
    cdef object plan
    cdef Cholesky factor
    cdef int num_rows, num_cols, num_dense
    cdef double error  # the largest residual of the last solve
    cdef int* start
    cdef int* index
    cdef double* value
    cdef int* row_start
    cdef int* row_index
    cdef double* row_value
    cdef int* dense
    cdef int* border_row  # of a column in the factor; 0 unless it is dense
    cdef int* cursor
    cdef double* weight  # set by the caller before `factorise`
    cdef double* residual
    cdef double* preconditioned
    cdef double* search
    cdef double* image
    cdef double* spread
    cdef double* held_x
    cdef double* held_y

    cdef double column_times(self, int column, const double* vector) noexcept nogil
    cdef double row_times(self, int row, const double* vector) noexcept nogil
    cdef bint factorise(self) noexcept nogil
    cdef void fill_column(self, int row, double* column) noexcept nogil
    cdef void precondition(self) noexcept nogil
    cdef void solve(self, const double* rhs, double* dx, double* dy, double tolerance) noexcept nogil
    cdef void refine(self, double* dx, double* dy, double tolerance) noexcept nogil
