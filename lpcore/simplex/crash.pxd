from lpcore.simplex.state cimport SimplexState


cdef int crash_basis(SimplexState state, signed char* status, bint keep_duals) except -1
