cimport cython

from bnb.engine.propagation.domain cimport Domain
from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.memory cimport Arena


@cython.final
cdef class SetPropagator:
    cdef Arena arena
    cdef Domain domain
    cdef SparseMatrix members, places
    cdef signed char* kinds
    cdef int head

    cdef bint propagate(self) noexcept nogil
    cdef bint clear_around(self, int group, int place) noexcept nogil
