cimport cython

from lpcore.clock cimport Clock
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena


@cython.final
cdef class Solutions:
    cdef Arena arena
    cdef object problem, lazy_rows
    cdef Clock clock
    cdef readonly bint is_tentative
    cdef readonly long long finds
    cdef double gap, offset
    cdef SparseMatrix matrix
    cdef int columns, model_rows, set_count
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef double* row_lower
    cdef double* row_upper
    cdef double* activity
    cdef double* magnitude
    cdef double* point
    cdef signed char* integer
    cdef int* set_start
    cdef int* set_columns
    cdef signed char* set_kind
    cdef readonly double value, cutoff
    cdef public double integrality
    cdef public object best
    cdef readonly list found

    cdef double try_point(self, const double* x) noexcept nogil
    cdef bint rows_hold(self) noexcept nogil
    cdef int broken_set(self, const double* x, int* first, int* last) noexcept nogil
    cdef bint beats_best(self, double value) noexcept nogil
    cdef bint keep(self, double value) noexcept
    cpdef void tighten(self, double value)
