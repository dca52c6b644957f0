cimport cython

from lpcore.memory cimport Arena
from lpcore.snapshot cimport SnapshotRing


@cython.final
cdef class Lines:
    cdef Arena arena
    cdef int used, capacity
    cdef int* start
    cdef int* end
    cdef int* limit
    cdef int* index
    cdef double* value

    cdef void reserve(self, int extra) noexcept nogil
    cdef void open(self, int line, int room) noexcept nogil
    cdef void make_room(self, int line, int extra) noexcept nogil
    cdef double remove(self, int line, int place) noexcept nogil
    cdef void transpose(self, Lines source, const int* lines, int count, int spare) noexcept nogil
    cdef void transfer(self, SnapshotRing ring, int count) noexcept nogil


cdef inline void push(Lines lines, int line, int place, double value) noexcept nogil:
    """Append an entry to a line that has room for it."""
    cdef int slot = lines.end[line]
    lines.index[slot] = place
    lines.value[slot] = value
    lines.end[line] = slot + 1
