from bnb.subsolvers.tree.state cimport Tree


cdef class HostTree(Tree):
    cdef readonly object journal
    cdef readonly list parcel
    cdef public bint skims
    cdef public object exhibit

    cpdef bint absorb(self, task, outcome) except -1
    cpdef _replace(self, task, list opened, bint paused)
    cpdef _look_ahead(self)
