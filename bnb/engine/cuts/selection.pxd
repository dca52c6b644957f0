cimport cython

from bnb.engine.cuts.separation_lp cimport SeparationLp
from bnb.engine.cuts.rows cimport RowStore
from lpcore.memory cimport Arena


@cython.final
cdef class CutSelector:
    cdef Arena arena
    cdef SeparationLp lp
    cdef RowStore cuts

    # The candidates, best first.
    cdef int* order
    cdef double* keys

    # The entries of the chosen cuts, scaled to unit length and linked by column.
    cdef int num_chosen, num_entries
    cdef int* head
    cdef int* link
    cdef int* owner
    cdef double* unit_value
    cdef double* products

    cdef int rank(self) noexcept nogil
    cdef double score(self, int cut) noexcept nogil
    cdef double shortness(self, int cut) noexcept nogil
    cdef double norm(self, int cut) noexcept nogil
    cdef double parallelism(self, int cut) noexcept nogil
    cdef void choose(self, int cut) noexcept nogil
