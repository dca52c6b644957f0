from lpcore.presolve.workspace cimport Workspace


cpdef void reduce_columns(Workspace w, bint dual_fixing, bint singletons)
cdef bint remove_if_fixed(Workspace w, int col) noexcept nogil
cdef bint is_unlocked(Workspace w, int col, int direction) noexcept nogil
cdef bint fix_by_locks(Workspace w, int col) noexcept nogil
cdef void outrun_rows(Workspace w, int col, int direction) noexcept nogil
cdef void absorb_slack(Workspace w, int col) noexcept nogil
