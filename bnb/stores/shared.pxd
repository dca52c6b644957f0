cdef class Stores:
    cdef readonly object epoch, incumbent, bounds, rows, conflicts, pseudocosts, solutions
    cdef readonly bint is_lazy, exhausted
    cdef public bint has_exact_point, is_stuck
    cdef public double cutoff, bound, work_ahead, crowd
    cdef public object spot, point, near_miss
    cdef tuple _learnt, _all
    cdef dict _cursors

    cpdef publish(self, delta, source=*)
    cpdef since(self, reader)
    cpdef forget(self, reader)
