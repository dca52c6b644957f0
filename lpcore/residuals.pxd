cimport cython


cdef double decimal_tail(double value) noexcept nogil
cdef void add_product(double* total, double* error, double first, double second) noexcept nogil
