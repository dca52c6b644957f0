cimport cython
from libc.stddef cimport ptrdiff_t

from lpcore.memory cimport Arena


# Rows of a finished panel. The first `width` of them are also columns of the panel that they update.
cdef struct Block:
    const double* values
    const double* sign  # of each of the `depth` pivots
    ptrdiff_t stride
    int height, width, depth


@cython.final
cdef class BlockProduct:
    cdef Arena arena
    cdef public int bits
    cdef int* places  # of the block's rows in the target; the caller fills it
    cdef double* left
    cdef double* right
    cdef ptrdiff_t* columns

    cdef void subtract(self, Block* block, int top, int bottom, double* target, ptrdiff_t stride) noexcept nogil
    cdef void by_loops(self, Block* block, int top, int bottom, double* target, ptrdiff_t stride) noexcept nogil
    cdef void pack_right(self, Block* block, ptrdiff_t stride) noexcept nogil
    cdef void subtract_strip(self, Block* block, int top, int count, double* target) noexcept nogil
