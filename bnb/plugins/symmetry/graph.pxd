cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class Graph:
    cdef Arena arena
    cdef int num_cols, size
    cdef int* start
    cdef int* neighbour
    cdef double* label
    cdef double* traits
    cdef double* scratch
    cdef signed char* packing
    cdef long long work

    cdef void orient(self, int vertex) noexcept nogil
    cdef bint is_binary(self, int vertex) noexcept nogil
    cdef bint is_packing(self, int vertex) noexcept nogil
    cdef double colour(self, int vertex) noexcept nogil
    cdef bint is_kept(self, int vertex, const int* image) noexcept nogil


cdef unsigned long long mix(unsigned long long state, double value) noexcept nogil
cdef double scatter(double value) noexcept nogil
