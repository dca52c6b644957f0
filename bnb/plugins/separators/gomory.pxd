from bnb.engine.cuts.separator cimport Separator
from lpcore.simplex.solver cimport Simplex


cdef class GomorySeparator(Separator):
    cdef int most_rows
    cdef Simplex simplex
    cdef int* positions
    cdef double* keys
    cdef int* rows
    cdef double* multipliers

    cdef void search(self) noexcept nogil
    cdef int rank_positions(self) noexcept nogil
    cdef bint sum_rows(self, int position) noexcept nogil
