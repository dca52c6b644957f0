cimport cython

from bnb.search.solutions cimport Solutions
from lpcore.memory cimport Arena

# A branching: on `column` at the fractional or half-way `value`; or, if `column` is negative, on the ordered set
# `-1 - column` at the place `value` among its members.
cdef struct Split:
    int column
    double value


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
