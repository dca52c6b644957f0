cimport cython


@cython.final
cdef class Random:
    cdef unsigned long long state

    cpdef void seed(self, unsigned long long seed) noexcept nogil
    cdef unsigned long long bits(self) noexcept nogil
    cdef double uniform(self) noexcept nogil
    cdef int below(self, int limit) noexcept nogil
