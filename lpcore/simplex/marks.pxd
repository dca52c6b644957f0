cimport cython

from lpcore.memory cimport Arena
from lpcore.simplex.state cimport SimplexState
from lpcore.snapshot cimport SnapshotRing
from lpcore.simplex.records cimport Place


@cython.final
cdef class Marks:
    cdef Arena arena
    cdef SimplexState state
    cdef SnapshotRing ring
    cdef Place* places
    cdef int count, capacity

    cdef int push(self, bint solved, double objective) noexcept nogil
    cdef bint restore(self, int mark) noexcept nogil
    cdef void rewind(self, int mark) noexcept nogil
    cdef void release(self, int mark) noexcept nogil
    cdef void undo(self, int mark) noexcept nogil
    cdef void transfer(self) noexcept nogil
    cdef void list_basis(self) noexcept nogil
