cimport cython

from bnb.engine.propagation.domain cimport Domain
from bnb.engine.propagation.propagator cimport Propagator
from lpcore.clock cimport Clock
from lpcore.memory cimport Arena


@cython.final
cdef class CutoffProber:
    cdef Arena arena
    cdef Clock clock
    cdef readonly Propagator propagator
    cdef Domain domain
    cdef double offset

    # By key: what the lower value of the column in hand implies, if the stamp is the present one.
    cdef double* implied
    cdef long long* stamps
    cdef long long stamp

    # What both values imply.
    cdef int* keys
    cdef double* values
    cdef int count

    cdef void probe(self, int column) noexcept nogil
    cdef void compare(self, bint is_second) noexcept nogil
