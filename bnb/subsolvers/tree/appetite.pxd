cimport cython


@cython.final
cdef class Appetite:
    cdef dict _records

    cpdef observe(self, double gap, long long given, long long returned, long long work)
    cpdef double nodes_per_work(self, double gap) except? -1


cdef long _class_of(double gap) except? -1
