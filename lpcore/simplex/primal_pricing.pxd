cimport cython

from lpcore.linalg.vector cimport SparseVector
from lpcore.memory cimport Arena
from lpcore.simplex.state cimport SimplexState


@cython.final
cdef class PrimalPricing:
    cdef Arena arena
    cdef SimplexState state
    cdef double* weight
    cdef signed char* in_reference
    cdef int poor_weights
    # While `complete`, every variable with more merit than `cutoff` is on the shortlist.
    cdef int* shortlist
    cdef signed char* listed
    cdef int count
    cdef double cutoff
    cdef bint complete, sparse_rows

    cdef void reset_weights(self) noexcept nogil
    cdef void update_weights(self, SparseVector column, int entering, int position) noexcept nogil
    cdef double merit(self, int variable) noexcept nogil
    cdef void note(self, int variable) noexcept nogil
    cdef void note_row(self) noexcept nogil
    cdef int choose_column(self) noexcept nogil
    cdef int best_listed(self) noexcept nogil
    cdef int best_of_all(self) noexcept nogil
