cimport cython

from lpcore.clock cimport Clock
from lpcore.memory cimport Arena
from lpcore.presolve.journal cimport Journal
from lpcore.presolve.matrix cimport DynamicMatrix
from lpcore.presolve.structs cimport Activity, Lines, Queue, Sum


@cython.final
cdef class Workspace:
    cdef Arena arena
    cdef readonly Clock clock
    cdef DynamicMatrix matrix
    cdef readonly Journal journal
    cdef Lines* rows
    cdef Lines* cols
    cdef readonly int num_rows, num_cols, rows_left, cols_left, status
    cdef readonly bint mixed_integer, stopped
    cdef readonly long long work, changes
    cdef public long long work_limit
    cdef long long next_clock_check

    cdef Sum offset
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef signed char* integer
    cdef signed char* protected
    cdef signed char* col_alive

    cdef Sum* row_lower
    cdef Sum* row_upper
    cdef double* side_noise
    cdef Activity* least
    cdef Activity* most
    cdef signed char* row_alive

    cdef Queue row_queue, tightening_queue, col_queue

    cdef void open_queue(self, Queue* queue, int capacity) except *
    cdef void load(self, const double* row_lower, const double* row_upper) noexcept nogil
    cdef bint must_stop(self) noexcept nogil
    cdef void touch_row(self, int row) noexcept nogil
    cdef void touch_column(self, int col) noexcept nogil
    cdef void touch_columns_of(self, int row) noexcept nogil
    cdef int take(self, Queue* queue) noexcept nogil

    cdef bint is_equation(self, int row) noexcept nogil
    cdef bint is_binary(self, int col) noexcept nogil
    cdef bint blocks(self, int row, double change) noexcept nogil
    cdef double headroom(self, int row, int direction) noexcept nogil
    cdef double overshoot(self, int row, int direction) noexcept nogil
    cdef double noise(self, int row, int direction) noexcept nogil
    cdef double error(self, int row, int direction) noexcept nogil
    cdef double limit_error(self, int row, int col, double entry, int direction) noexcept nogil
    cdef bint is_harmless(self, int col, double value, double error) noexcept nogil
    cdef bint has_sharp_limits(self, int row, int col, double entry) noexcept nogil
    cdef bint can_add(self, int target, int source, double factor, int cancelled) noexcept nogil
    cdef double row_limit(self, int row, int col, double entry, int direction) noexcept nogil
    cdef double safe_limit(self, int row, int col, double entry, int direction) noexcept nogil
    cdef double bound(self, int col, int direction) noexcept nogil
    cdef bint bound_is_implied(self, int col, int direction, double margin) noexcept nogil

    cdef void count_entry(self, int row, int col, double entry, int sign) noexcept nogil
    cdef void set_bounds(self, int col, double lower, double upper) noexcept nogil
    cdef bint tighten(self, int col, int direction, double value) noexcept nogil
    cdef bint tighten_by(self, int row, int col, double entry, int direction, double limit) noexcept nogil
    cdef void spread_error(self, int col, double error, int source) noexcept nogil
    cdef void set_sides(self, int row, double lower, double upper) noexcept nogil
    cdef void shift_sides(self, int row, double amount) noexcept nogil
    cdef void add_to_offset(self, double amount) noexcept nogil
    cdef void set_entry(self, int place, double value) noexcept nogil
    cdef void insert_entry(self, int row, int col, double value) noexcept nogil
    cdef void add_equation(self, int target, int source, double factor, int cancelled) noexcept nogil
    cdef void remove_row(self, int row) noexcept nogil
    cdef void remove_column(self, int col) noexcept nogil
    cdef void fix(self, int col, double value, int side) noexcept nogil


cdef void push(Queue* queue, int item) noexcept nogil
cdef void accumulate(Sum* total, double term) noexcept nogil
cdef void count_term(Activity* activity, double term, int sign) noexcept nogil
cdef double difference(const Sum* first, const Sum* second) noexcept nogil
cdef double cancelling_sum(double first, double second) noexcept nogil
cdef double rounding_of(const Activity* activity) noexcept nogil
cdef bint loses_digits(double first, double second) noexcept nogil
cdef bint is_empty_range(double lower, double upper) noexcept nogil
cdef bint is_whole(double value) noexcept nogil
