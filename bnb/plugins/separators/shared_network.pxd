cimport cython

from bnb.engine.cuts.separation_lp cimport SeparationLp
from bnb.plugins.separators.commodities cimport Commodities
from lpcore.memory cimport Arena


@cython.final
cdef class SharedNetwork:
    cdef Arena arena
    cdef SeparationLp lp
    cdef Commodities flows
    cdef readonly int num_nodes, num_arcs

    # By column.
    cdef int* capacity_row
    cdef double* capacity_entry

    # By row: the arc that a capacity limits, and the node that a balance belongs to; or -1.
    cdef int* arc_of
    cdef int* node_of

    # By arc: the integer column that buys its capacity; and at `2 a` and `2 a + 1` its ends, or -1.
    cdef int* design
    cdef int* ends

    # By node: its balance rows.
    cdef int* start
    cdef int* balances

    # While nodes are matched.
    cdef int* votes
    cdef int* voted_in
    cdef int* taken_by
    cdef int* seen_in

    cdef int design_of(self, int row, double sign) noexcept nogil
    cdef void find_capacities(self) except *
    cdef int arc_at(self, int entry) noexcept nogil
    cdef int matching_node(self, int row) noexcept nogil
    cdef void place(self, int row) noexcept nogil
    cdef void align(self, const int* rows, int count, int* tails, double* scales) noexcept nogil
