cimport cython


@cython.final
cdef class Arena:
    cdef void** blocks
    cdef int count, capacity

    cdef void* allocate(self, size_t size) except NULL
    cdef double* doubles(self, Py_ssize_t length) except NULL
    cdef int* ints(self, Py_ssize_t length) except NULL
    cdef signed char* bytes(self, Py_ssize_t length) except NULL
    cdef double* copy_doubles(self, object values) except NULL
    cdef int* copy_ints(self, object values) except NULL
    cdef signed char* copy_bytes(self, object values) except NULL
    cdef void* copy(self, object array) except NULL

    cdef void* resize(self, void* block, size_t size) noexcept nogil
    cdef double* resize_doubles(self, double* block, Py_ssize_t length) noexcept nogil
    cdef int* resize_ints(self, int* block, Py_ssize_t length) noexcept nogil
    cdef signed char* resize_bytes(self, signed char* block, Py_ssize_t length) noexcept nogil


cdef void* address_of(object array) except? NULL
cdef double* doubles_of(object array) except? NULL
cdef int* ints_of(object array) except? NULL
cdef signed char* bytes_of(object array) except? NULL

cdef object double_array(const double* values, Py_ssize_t length)
cdef object int_array(const int* values, Py_ssize_t length)
cdef object byte_array(const signed char* values, Py_ssize_t length)
