cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class Reduction:
    cdef Arena arena
    cdef readonly int size
    cdef readonly long long work
    cdef readonly bint overflowed
    cdef int height, others
    cdef double* metric
    cdef double* scratch
    cdef double* triangle
    cdef double* basis
    cdef double* inverse

    cdef void triangulate(self) noexcept nogil
    cdef void reflect(self, int column) noexcept nogil
    cdef void shorten(self, int vector) noexcept nogil
    cdef void swap_back(self, int vector) noexcept nogil
    cdef int better_place(self, int vector, bint deep) noexcept nogil
    cdef void sweep(self, bint combines, bint deep, long long limit) noexcept nogil
