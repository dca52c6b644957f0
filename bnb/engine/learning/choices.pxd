cimport cython

from bnb.engine.learning.literals cimport Literal
from bnb.engine.propagation.domain cimport Domain
from lpcore.memory cimport Arena


@cython.final
cdef class Choices:
    cdef Arena arena
    cdef Domain domain
    cdef double* activity
    cdef double* phase
    cdef double* target
    cdef int* heap
    cdef int* place
    cdef int count, record
    cdef double increment, growth
    cdef bint follows_target, holds_target

    cdef void rise(self, int column) noexcept nogil
    cdef void sink(self, int column, int place) noexcept nogil
    cdef void bump(self, int column) noexcept nogil
    cdef void fade(self) noexcept nogil
    cdef void release(self, int size) noexcept nogil
    cdef void note_progress(self, int size) noexcept nogil
    cdef Literal next(self) noexcept nogil
