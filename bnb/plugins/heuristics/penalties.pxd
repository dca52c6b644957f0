cimport cython

from bnb.plugins.heuristics.index_set cimport IndexSet
from bnb.plugins.heuristics.point cimport Point
from lpcore.memory cimport Arena


@cython.final
cdef class Penalties:
    cdef Arena arena
    cdef Point point
    cdef IndexSet broken, promising
    cdef double* weight
    cdef double* scale
    cdef double* reach
    cdef double* flip
    cdef double* flip_gain

    cdef void measure_row(self, int row) noexcept nogil
    cdef double penalty(self, int row, double activity) noexcept nogil
    cdef double gain(self, int col, double step) noexcept nogil
    cdef void spread(self, int row, double old_activity, double old_weight) noexcept nogil
    cdef void move(self, int col, double step) noexcept nogil
    cdef void raise_weights(self) noexcept nogil
