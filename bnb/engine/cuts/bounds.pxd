cimport cython

from bnb.engine.cuts.primitives cimport Bound
from bnb.engine.cuts.separation_lp cimport SeparationLp
from lpcore.memory cimport Arena


@cython.final
cdef class VariableBounds:
    cdef Arena arena
    cdef SeparationLp lp
    cdef readonly int count
    cdef int capacity
    cdef int* keys
    cdef Bound* bounds
    cdef Bound* nearest  # by bound key

    cdef void add(self, int key, int partner, double slope, double offset) noexcept nogil
    cdef void add_implication(self, int literal, int key, double value) noexcept nogil
    cdef void scan_row(self, int row, double sign, bint collect) noexcept nogil
    cdef void clip(self, int key, Bound* bound) noexcept nogil
    cdef void choose_nearest(self) noexcept nogil
    cdef double room(self, int col) noexcept nogil
    cdef bint is_flow(self, int col) noexcept nogil
