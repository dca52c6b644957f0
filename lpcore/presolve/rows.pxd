from lpcore.presolve.workspace cimport Workspace


cpdef void reduce_rows(Workspace w)
cdef void reduce_row(Workspace w, int row) noexcept nogil
cdef void absorb_singleton(Workspace w, int row) noexcept nogil
cdef bint is_forcing(Workspace w, int row, int direction) noexcept nogil
cdef void force(Workspace w, int row, int direction) noexcept nogil
