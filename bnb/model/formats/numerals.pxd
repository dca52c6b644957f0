cdef bint is_digit(unsigned char letter) noexcept nogil
cdef Py_ssize_t scan_number(const unsigned char* text, bint fortran, double* value) except -1
cdef double convert_slowly(const unsigned char* text, Py_ssize_t length) except? -1
cdef bint spells(const unsigned char* text, Py_ssize_t length, const char* word) noexcept nogil
cdef bint spells_infinity(const unsigned char* text, Py_ssize_t length) noexcept nogil
