cimport cython


cdef bint is_in_order(const int* rows, const int* columns, int count) noexcept nogil
