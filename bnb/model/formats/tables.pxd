cimport cython


cdef struct Record:
    int kind, group, row, column
    double value
    long long offset

cdef struct Slot:
    unsigned int digest
    int number  # the name's index plus one; zero in a free slot
    long long start


@cython.final
cdef class Records:
    cdef object storage
    cdef Record* items
    cdef Py_ssize_t capacity
    cdef readonly Py_ssize_t count

    cdef int add(self, int kind, int group, int row, int column, double value, Py_ssize_t offset) except -1
    cdef int reserve(self, Py_ssize_t capacity) except -1


@cython.final
cdef class Entries:
    cdef object storage
    cdef int* rows
    cdef int* columns
    cdef double* values
    cdef Py_ssize_t count, capacity

    cdef int add(self, int row, int column, double value) except -1
    cdef int move_to(self, Py_ssize_t capacity) except -1


@cython.final
cdef class NameTable:
    cdef object slot_storage, pool_storage
    cdef Slot* slots
    cdef unsigned char* pool
    cdef Py_ssize_t mask, used, pool_size
    cdef unsigned long long salt
    cdef readonly int count

    cdef unsigned int digest(self, const unsigned char* name, Py_ssize_t length) noexcept nogil
    cdef unsigned int prefetch_slot(self, const unsigned char* name, Py_ssize_t length) noexcept nogil
    cdef void prefetch_name(self, unsigned int digest) noexcept nogil
    cdef Slot* slot_for(self, const unsigned char* name, Py_ssize_t length, unsigned int digest) noexcept nogil
    cdef int find(self, const unsigned char* name, Py_ssize_t length) noexcept nogil
    cdef int add(self, const unsigned char* name, Py_ssize_t length) except -1
    cdef int grow_slots(self) except -1
    cdef int grow_pool(self, Py_ssize_t size) except -1
