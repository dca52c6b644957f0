from lpcore.presolve.workspace cimport Workspace


cpdef void strengthen_by_rounding(Workspace w)
cdef double rounded_up(double value) noexcept nogil
cdef double gain_of(Workspace w, int row, double need, double scale) noexcept nogil
cdef void strengthen_row(Workspace w, int row, int side) noexcept nogil
