cimport cython


@cython.final
cdef class NodeChanges:
    cdef readonly dict opened, closed
