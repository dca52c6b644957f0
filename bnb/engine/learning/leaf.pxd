cimport cython

from bnb.engine.propagation.domain cimport Domain
from bnb.engine.solutions cimport Solutions
from lpcore.memory cimport Arena
from lpcore.simplex.solver cimport Simplex


@cython.final
cdef class Leaf:
    cdef Arena arena
    cdef Domain domain
    cdef Solutions solutions
    cdef Simplex simplex
    cdef bint needs_lp
    cdef signed char* decided
    cdef double* x
    cdef int* keys
    cdef double* weights
    cdef int length
    cdef double side
    cdef long long work_limit

    cdef int examine(self) noexcept nogil
    cdef int solve(self) noexcept nogil
    cdef void read_proof(self, bint with_costs) noexcept nogil
