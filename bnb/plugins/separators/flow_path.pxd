from bnb.plugins.separators.network cimport TightRows
from bnb.engine.cuts.separator cimport Separator
from bnb.engine.cuts.sums cimport RowSum


cdef class FlowPathSeparator(Separator):
    cdef TightRows tight

    # By variable: the bound it is measured from, and how far it is from there.
    cdef double* origin
    cdef double* direction
    cdef double* flow
    # By variable: what must be 1 or more for it to leave that bound, its value, and the flow that each unit allows.
    cdef int* switch
    cdef double* opened
    cdef double* capacity
    cdef double* leak

    # The row at hand, as `supplies >= demand`.
    cdef RowSum supplies
    cdef double demand
    # The mixed cut: each supply's coefficient as a flow and as a switch, the demand reached and the violation.
    cdef RowSum as_flow, as_switch
    cdef double level, violation

    cdef void search(self) noexcept nogil
    cdef void describe(self, int variable) noexcept nogil
    cdef bint read_row(self, double sign) noexcept nogil
    cdef bint start(self, int row, double sign) noexcept nogil
    cdef void reset(self) noexcept nogil
    cdef double cost(self, int variable, double as_flow, double as_switch) noexcept nogil
    cdef double gain(self) noexcept nogil
    cdef void mix(self, double gain) noexcept nogil
    cdef bint extend(self, double sign, bint upstream) noexcept nogil
    cdef void go_downstream(self, int row, double sign) noexcept nogil
    cdef void go_upstream(self, int row, double sign) noexcept nogil
    cdef void offer_path(self) noexcept nogil
