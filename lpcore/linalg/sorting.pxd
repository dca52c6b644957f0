cdef void sort_by_key(double* keys, int* items, int count) noexcept nogil
cdef void swap(double* keys, int* items, int first, int second) noexcept nogil
