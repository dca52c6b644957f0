from lpcore.presolve.workspace cimport Workspace


cpdef void project_out_columns(Workspace w)
cdef int side_of_inequality(Workspace w, int row) noexcept nogil
cdef bint bound_binds(Workspace w, int col, int row, int direction) noexcept nogil
cdef bint combination_binds(Workspace w, int target, int source, double factor, int col) noexcept nogil
cdef void add_inequality(Workspace w, int target, int source, double factor, int col) noexcept nogil
cdef void hold_at_bound(Workspace w, int row, int col, int direction, bint needed) noexcept nogil
cdef void project_out(Workspace w, int col, int floor_place, int ceiling_place) noexcept nogil
