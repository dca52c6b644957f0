cimport cython


cdef double clean(double* vector, int length) noexcept nogil
