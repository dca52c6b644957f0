cimport cython

from bnb.engine.solutions cimport Solutions
from bnb.engine.records cimport Split
from lpcore.memory cimport Arena


@cython.final
cdef class Path:
    cdef Arena arena
    cdef Solutions sets
    cdef char* packed
    cdef int length, capacity

    cdef char* change(self, int place) noexcept nogil
    cdef void append(self, int key, double value) noexcept nogil
    cdef void append_side(self, Split split, int up) noexcept nogil
    cdef void load(self, bytes changes) except *
    cdef bytes as_bytes(self)
