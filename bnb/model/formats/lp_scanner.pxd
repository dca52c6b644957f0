cimport cython

from bnb.model.formats.lp_lexer cimport Lexer
from bnb.model.formats.tables cimport NameTable, Records


@cython.final
cdef class LpScanner:
    cdef Lexer lexer
    cdef NameTable keywords
    cdef object is_heading, report
    cdef double constant
    cdef readonly double offset
    cdef readonly int objective_label
    cdef readonly NameTable labels, column_names
    cdef readonly Records columns, rows, entries, sides, bounds, thresholds, hyphens
    cdef readonly Py_ssize_t glued_pluses

    cdef int refuse(self, str cause) except -1
    cdef bint at_heading(self) except -1
    cdef bint at_word(self, const char* word) noexcept
    cdef bint at_infinity(self) noexcept
    cdef int read_label(self) except -2
    cdef int read_column(self, int section) except -1
    cdef double read_signs(self) except 0
    cdef bint read_constant(self, double* value) except -1
    cdef int read_relation(self) except -1
    cdef int read_expression(self, int row) except -1
    cdef int read_left_side(self, double* value) except -1
    cdef int read_right_side(self, double* value) except -1
    cdef int read_condition(self, int* value) except -2
    cdef int read_row(self) except -1
    cdef int read_bound(self) except -1
    cdef bint read_set_kind(self, int row, Py_ssize_t start) except -1
    cdef int end_statement(self) except -1
