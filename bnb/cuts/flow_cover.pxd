from bnb.cuts.separator cimport Separator


cdef class FlowCoverSeparator(Separator):
    cdef int num_arcs
    cdef int* columns
    cdef int* switches
    cdef double* capacities  # negative for an arc that leaves the node
    cdef signed char* covering
    cdef int* order
    cdef double* keys

    cdef void separate(self) noexcept nogil
    cdef double read_node(self, int row, double sign) noexcept nogil
    cdef double find_cover(self, double demand) noexcept nogil
    cdef void cut_cover(self, int row, double sign, double surplus) noexcept nogil
