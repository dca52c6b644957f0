cimport cython

from bnb.model.formats.tables cimport Entries, NameTable, Records


cdef bint is_blank(unsigned char letter) noexcept nogil


cdef struct Line:
    Py_ssize_t offset
    int field_count
    bint continued
    const unsigned char* field[8]
    Py_ssize_t length[8]
    unsigned int digest[8]


@cython.final
cdef class MpsScanner:
    cdef bytes data
    cdef const unsigned char* text
    cdef bint fixed, tabbed, locating, in_marker, continued
    cdef Line batch[32]
    cdef const unsigned char** field
    cdef Py_ssize_t* length
    cdef int field_count, column
    cdef Py_ssize_t line
    cdef const unsigned char* column_name
    cdef Py_ssize_t column_length
    cdef readonly NameTable row_names, column_names, set_names
    cdef readonly Records rows, columns, located, sides, ranges, bounds
    cdef readonly Entries entries
    cdef readonly str cause
    cdef readonly bytes culprit

    cdef Py_ssize_t split(self, Py_ssize_t place, int number) noexcept nogil
    cdef void select(self, int number) noexcept nogil
    cdef void prefetch(self, int count, NameTable table, int from_end) noexcept
    cdef Py_ssize_t split_free(self, Py_ssize_t place) noexcept nogil
    cdef Py_ssize_t split_tabbed(self, Py_ssize_t place) noexcept nogil
    cdef Py_ssize_t split_fixed(self, Py_ssize_t place) noexcept nogil
    cdef void keep_field(self, Py_ssize_t start, Py_ssize_t end) noexcept nogil
    cdef void drop_comment(self) noexcept
    cdef bint refuse(self, str cause, int field) except -1
    cdef bint number(self, int field, double* value) except -1
    cdef bint read_pairs(self, int first, int* rows, double* values) except -1
    cdef bint read_row(self) except -1
    cdef bint read_marker(self) except -1
    cdef bint read_entries(self) except -1
    cdef bint read_sides(self, Records records) except -1
    cdef int bound_kind(self) noexcept nogil
    cdef bint read_bound(self) except -1
