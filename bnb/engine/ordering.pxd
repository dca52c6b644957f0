cimport cython

from bnb.engine.path cimport Path
from bnb.engine.propagation.propagator cimport Propagator
from lpcore.memory cimport Arena


@cython.final
cdef class Ordering:
    cdef Arena arena
    cdef Propagator propagator
    cdef Path path
    cdef int count
    cdef int* slot
    cdef int* images
    cdef int* word
    cdef int capacity
    cdef long long tightenings

    cdef bint enforce(self) noexcept nogil
    cdef int read_path(self) noexcept nogil
    cdef void compare(self, int symmetry, int length) noexcept nogil
