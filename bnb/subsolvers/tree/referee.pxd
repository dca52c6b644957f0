cimport cython


@cython.final
cdef class Referee:
    cdef public object problem, rows, clock, node_bound

    cpdef bint accepts(self, node, outcome, double level) except -1
    cpdef bint proves(self, node, certificate, double level) except -1
