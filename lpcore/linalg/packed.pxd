cdef extern from "lpcore/linalg/packed.h" nogil:
    void subtract_packed(double* dense, double factor, const int* index, const double* value, long count) noexcept
    double packed_product(const double* dense, const int* index, const double* value, long count) noexcept
    void subtract_packed_twice(
        double* pair, double one, double two, const int* index, const double* value, long count
    ) noexcept
    void add_packed_products(double* pair, int place, const int* index, const double* value, long count) noexcept
