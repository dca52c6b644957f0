cimport cython

cdef bint is_space(unsigned char letter) noexcept nogil
cdef bint ends_name(unsigned char letter) noexcept nogil


@cython.final
cdef class Lexer:
    cdef bytes data
    cdef const unsigned char* text
    cdef int kind
    cdef Py_ssize_t start, end
    cdef bint opens_line
    cdef double value

    cdef int seek(self, Py_ssize_t offset) except -1
    cdef int advance(self) except -1
    cdef void take_name(self) noexcept nogil
    cdef void take_symbol(self) noexcept nogil
    cdef bint at_relation(self) noexcept nogil
    cdef Py_ssize_t label_length(self) noexcept nogil
    cdef int skip_label(self) except -1
