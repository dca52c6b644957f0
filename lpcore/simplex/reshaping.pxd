from lpcore.linalg.matrix cimport SparseMatrix
from lpcore.simplex.state cimport SimplexState


cdef SparseMatrix spliced(SparseMatrix lines, const signed char* dropped, SparseMatrix added, const double* across,
                          double* sizes)
cdef void carry_over(SimplexState old, SimplexState new, const int* source) noexcept nogil
