cdef void multiply_transposed(
    int height, int width, int depth, double factor, double* source, int stride, double keep, double* target,
    int target_stride,
) noexcept nogil
cdef void divide_by_triangle(int height, int width, double* triangle, double* block, int stride) noexcept nogil
cdef void multiply_vector(
    bint transposed, int height, int width, double factor, double* block, int stride, double* vector, double keep,
    double* target,
) noexcept nogil
