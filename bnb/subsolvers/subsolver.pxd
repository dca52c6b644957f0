cdef class Subsolver:
    pass


cdef class MainSubsolver(Subsolver):
    pass
