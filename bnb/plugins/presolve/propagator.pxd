cimport cython

from bnb.plugins.presolve.structs cimport SideState
from lpcore.memory cimport Arena
from lpcore.presolve.workspace cimport Workspace


@cython.final
cdef class Propagator:
    cdef Arena arena
    cdef Workspace w
    cdef double* bounds
    cdef SideState* sides
    cdef SideState* settled
    cdef int* queue
    cdef int* touched
    cdef int* trail
    cdef signed char* on_trail
    cdef int head, waiting, touched_count, trail_count, direct_count
    cdef bint conflict
    cdef double error

    cdef void load(self) noexcept nogil
    cdef void load_side(self, int key) noexcept nogil
    cdef void narrow(self, int key, double value) noexcept nogil
    cdef void propagate_side(self, int key) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void commit(self) noexcept nogil
