from bnb.engine.node_lp cimport NodeLp
from bnb.engine.pseudocosts cimport Pseudocosts
from bnb.engine.records cimport Mark


cdef class BranchingRule:
    cdef NodeLp lp
    cdef readonly Pseudocosts pseudocosts
    cdef readonly object parameters
    cdef int column, key
    cdef double value, estimate, down_bound, up_bound, node_iterations

    cdef int choose(self, Mark mark, bint may_try) noexcept nogil
    cdef int ask(self) noexcept
