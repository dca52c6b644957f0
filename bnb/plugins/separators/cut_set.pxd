from bnb.engine.cuts.separator cimport Separator
from bnb.plugins.separators.shared_network cimport SharedNetwork


cdef class CutSetSeparator(Separator):
    cdef SharedNetwork network

    # By arc.
    cdef int* order
    cdef double* keys

    # By node: clusters as circular lists, each with a leader that knows its size.
    cdef int* leader
    cdef int* following
    cdef int* size

    # The set in hand.
    cdef int* members
    cdef int count
    cdef double* supply  # by commodity

    cdef void search(self) noexcept nogil
    cdef bint rank_arcs(self) noexcept nogil
    cdef int merge(self, int arc) noexcept nogil
    cdef void add_cluster(self, int cluster) noexcept nogil
    cdef void try_unions(self) noexcept nogil
    cdef void try_set(self) noexcept nogil
    cdef bint sum_balances(self, bint exports, bint imports) noexcept nogil
    cdef int add_capacities(self, bint with_slack) noexcept nogil
