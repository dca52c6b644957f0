cimport cython

from lpcore.linalg.cholesky cimport Cholesky
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena


@cython.final
cdef class NormalFactor:
    cdef Arena arena
    cdef readonly Cholesky cholesky
    cdef SparseMatrix columns, rows  # of the matrix; a row bears the number of its step in the elimination
    cdef int num_rows, size
    cdef int* row_step
    cdef int* column_step  # or INNER or LEFT_OUT
    cdef int* step_column  # or -1 for a row's step
    cdef int* cursor
    cdef double* vector

    cdef bint factorise(self, const double* weight) noexcept nogil
    cdef void fill_row(self, int step, const double* weight, double* target) noexcept nogil
    cdef void fill_column(self, int step, const double* weight, double* target) noexcept nogil
    cdef void solve(self, const double* rhs, double* solution) noexcept nogil
