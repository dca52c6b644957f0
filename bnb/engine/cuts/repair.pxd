cimport cython

from bnb.engine.cuts.separation_lp cimport SeparationLp
from bnb.engine.cuts.sums cimport RowSum
from lpcore.memory cimport Arena


@cython.final
cdef class CutRepair:
    cdef Arena arena
    cdef SeparationLp lp
    cdef public int max_length
    cdef int count
    cdef int* index
    cdef double* value
    cdef double side
    cdef double* keys
    cdef int* order

    cdef bint accept(self, RowSum cut, double side) noexcept nogil
    cdef bint tighten_coefficients(self) noexcept nogil
    cdef double cost_of_moving(self, int entry, double target) noexcept nogil
    cdef void move(self, int entry, double target) noexcept nogil
    cdef void drop_zeros(self) noexcept nogil
    cdef bint limit_range(self) noexcept nogil
    cdef bint shorten(self) noexcept nogil
    cdef bint make_whole(self) noexcept nogil
    cdef double largest(self) noexcept nogil
    cdef double efficacy(self) noexcept nogil
