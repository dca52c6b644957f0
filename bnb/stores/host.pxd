from bnb.stores.shared cimport Stores


cdef class HostStores(Stores):
    cdef object _columns, _untold
    cdef bytearray _observed

    cpdef publish(self, delta, source=*)
