cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class Buckets:
    cdef Arena arena
    cdef int* first
    cdef int* next
    cdef int* previous


cdef inline void link(Buckets buckets, int item, int count) noexcept nogil:
    cdef int follower = buckets.first[count]
    buckets.next[item] = follower
    buckets.previous[item] = -2 - count
    buckets.previous[follower] = item
    buckets.first[count] = item


cdef inline void unlink(Buckets buckets, int item) noexcept nogil:
    cdef int before = buckets.previous[item], after = buckets.next[item]
    if before >= 0:
        buckets.next[before] = after
    else:
        buckets.first[-2 - before] = after
    buckets.previous[after] = before
