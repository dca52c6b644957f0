cimport cython

from bnb.engine.branching cimport BranchingRule
from bnb.engine.node_lp cimport NodeLp
from bnb.engine.ordering cimport Ordering
from bnb.engine.path cimport Path
from bnb.engine.pseudocosts cimport Pseudocosts
from bnb.engine.records cimport Child, Mark, Split
from lpcore.memory cimport Arena


@cython.final
cdef class Subtree:
    cdef Arena arena
    cdef NodeLp lp
    cdef readonly Pseudocosts pseudocosts
    cdef readonly BranchingRule brancher
    cdef Path path
    cdef Ordering ordering
    cdef Child* waiting
    cdef int* priority
    cdef Child current
    cdef int waiting_count, waiting_capacity, tightenings
    cdef public int ending
    cdef bint rounds
    cdef list open_nodes
    cdef readonly long long nodes
    cdef readonly double abandoned_bound, usual_gain
    cdef public bint split_requested, paused
    cdef long long node_budget, work_limit, pivots
    cdef double top_bound

    cdef void search(self) noexcept nogil
    cdef bint keep_order(self) noexcept nogil
    cdef int settle(self, int ending) noexcept nogil
    cdef int examine(self) noexcept nogil
    cdef void keep_most_urgent(self) noexcept nogil
    cdef int examine_integral(self) noexcept nogil
    cdef int examine_unsolved(self) noexcept nogil
    cdef int complete_exactly(self) noexcept
    cdef bint split_anywhere(self, Split* split) noexcept nogil
    cdef int prefers_up(self, Split split) noexcept nogil
    cdef int branch(self, Mark mark, Split split, double down_bound, double up_bound, double estimate) noexcept nogil
    cdef int solve_child(self) noexcept nogil
    cdef bint must_stop(self) noexcept nogil
    cdef bint next_child(self) noexcept nogil
    cdef void hand_back(self) except *
    cdef void hand_back_waiting(self) except *
