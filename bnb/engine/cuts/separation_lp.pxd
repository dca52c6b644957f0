cimport cython

from bnb.engine.cuts.rows cimport RowStore
from lpcore.clock cimport Clock
from lpcore.memory cimport Arena


@cython.final
cdef class SeparationLp:
    cdef Arena arena
    cdef Clock clock
    cdef readonly RowStore rows
    cdef readonly int num_cols, model_rows, max_rows, num_fractional
    cdef readonly double work
    cdef double work_limit, next_look

    # By variable: the columns, then the rows' activities.
    cdef double* lower
    cdef double* upper
    cdef double* point
    cdef double* size
    cdef double* norm
    cdef signed char* integral

    # By row.
    cdef double* scale

    cdef void describe_row(self, int row, double lower, double upper) noexcept nogil
    cdef void add_cut(self, RowStore cuts, int cut) noexcept nogil
    cdef void remove_doomed(self) noexcept nogil
    cdef void tighten(self, int col, double lower, double upper) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef bint is_binary(self, int variable) noexcept nogil
    cdef bint is_fractional(self, int variable) noexcept nogil
    cdef double room(self, int variable) noexcept nogil
    cdef bint exhausted(self) noexcept nogil
