cimport cython

from lpcore.memory cimport Arena


cdef struct Record:
    int place
    float count
    double gain


@cython.final
cdef class PseudocostTotals:
    cdef Arena arena
    cdef int* slots
    cdef Record* totals
    cdef long long* stamps
    cdef int places, used, capacity

    cdef int slot_of(self, int place) except -1
