cimport cython

from bnb.engine.learning.literals cimport Literal, Watch, WatchList
from bnb.engine.propagation.domain cimport Domain
from lpcore.memory cimport Arena


@cython.final
cdef class Clauses:
    cdef Arena arena
    cdef Domain domain
    cdef int* words
    cdef int used, room, learnt, learnt_words, failed
    cdef WatchList* lists
    cdef Watch* watches
    cdef int watches_used, watches_room

    cdef int add(self, const Literal* literals, int length, int levels) noexcept nogil
    cdef int append(self, const Literal* literals, int length, int levels) noexcept nogil
    cdef void attach(self, int clause) noexcept nogil
    cdef void watch(self, Literal literal, int clause, Literal blocker) noexcept nogil
    cdef int reserve(self, int count) noexcept nogil
    cdef void attach_all(self) noexcept nogil
    cdef bint propagate(self, int position) noexcept nogil
    cdef int replacement(self, int clause) noexcept nogil
    cdef void clean(self, double share) noexcept nogil
    cdef int worst_kept(self, double share) noexcept nogil
