from lpcore.presolve.workspace cimport Workspace


cpdef void aggregate(Workspace w)
cdef bint keeps_whole(Workspace w, int row, int col, double pivot, double side) noexcept nogil
cdef bint is_safe_pivot(Workspace w, int row, int col, double pivot) noexcept nogil
cdef bint keeps_digits(Workspace w, int row, int col, double pivot) noexcept nogil
cdef void move_cost(Workspace w, int row, int col, double pivot) noexcept nogil
cdef void make_tight(Workspace w, int row, int direction) noexcept nogil
cdef void substitute(Workspace w, int row, int col, double pivot) noexcept nogil
cdef bint can_leave_doubleton(Workspace w, int row, int place) noexcept nogil
cdef void eliminate_doubleton(Workspace w, int row) noexcept nogil
cdef int only_lock(Workspace w, int col, int direction) noexcept nogil
cdef int choose_pivot(Workspace w, int col, int* direction) noexcept nogil
cdef bint fill_is_within(Workspace w, int row, int col, int limit) noexcept nogil
cdef bint is_implied_free(Workspace w, int col) noexcept nogil
cdef bint eliminate_if_free(Workspace w, int col, int fill_limit) noexcept nogil
