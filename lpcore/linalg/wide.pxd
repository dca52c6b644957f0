from libc.stddef cimport ptrdiff_t


cdef extern from "lpcore/linalg/wide.h" nogil:
    enum:
        TILE_HEIGHT
        TILE_WIDTH

    ctypedef struct Spread:
        pass

    int widest_vectors() noexcept
    void plan_spread(Spread* spread, const int* places, int count) noexcept
    void tile_product(
        int bits, int depth, const double* left, const double* right, int width, const Spread* spread, double* target,
        const ptrdiff_t* column,
    ) noexcept
    void prefetch_rows(int depth, const double* block, ptrdiff_t stride) noexcept
    void pack_signed(
        int width, int depth, const double* block, ptrdiff_t stride, const double* sign, double* packed
    ) noexcept
    void pack_rows(int depth, const double* block, ptrdiff_t stride, double* packed) noexcept
    void subtract_columns(
        int height, int width, const double* block, ptrdiff_t stride, const double* factors, double* target
    ) noexcept
    double long_dot(const double* first, const double* second, int length) noexcept
