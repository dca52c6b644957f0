cimport cython

from lpcore.clock cimport Clock
from lpcore.memory cimport Arena
from lpcore.tableau cimport Tableau


@cython.final
cdef class Pushes:
    cdef Arena arena
    cdef Clock clock
    cdef Tableau tableau
    cdef double* lower
    cdef double* upper
    cdef double* x
    cdef double* z
    cdef long long work_told

    cdef bint may_go_on(self) noexcept nogil
    cdef double dual_room(self, int variable, double change) noexcept nogil
    cdef void push_dual(self, int variable) noexcept nogil
    cdef double primal_room(self, int variable, double change) noexcept nogil
    cdef void push_primal(self, int variable) noexcept nogil
