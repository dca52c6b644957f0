from bnb.cuts.separator cimport Separator


cdef class MirSeparator(Separator):
    cdef public int max_path
    cdef public int mode
    cdef double* room  # by column: how far a flow is from its bounds; 0 for the other columns
    cdef int* loose  # by row: the flows with room in a tight row; 0 for the other rows

    # For each flow with room, the tight rows that hold it.
    cdef int* start
    cdef int* rows
    cdef double* values

    cdef void separate(self) noexcept nogil
    cdef void index_flows(self) noexcept nogil
    cdef void follow(self, int row, double sign) noexcept nogil
    cdef bint eliminate(self, double sign) noexcept nogil
    cdef int best_entry(self, int col) noexcept nogil
