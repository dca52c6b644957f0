cimport cython

from lpcore.memory cimport Arena


@cython.final
cdef class SparseMatrix:
    cdef Arena arena
    cdef readonly int lines, width
    cdef int* start
    cdef int* index
    cdef double* value

    cdef int nonzeros(self) noexcept nogil
    cdef double dot(self, int line, const double* dense) noexcept nogil
    cdef void add_to(self, int line, double factor, double* dense) noexcept nogil
    cpdef SparseMatrix transposed(self)


cpdef SparseMatrix compressed(object start, object index, object value, int width)
cpdef SparseMatrix columns_of(object matrix)
