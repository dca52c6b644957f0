# The records of the learning search. A literal says that `Domain.bound[key]` is at least `value`.

from bnb.engine.records cimport FIRST_CONFLICT


cdef struct Literal:
    int key
    int value

# An entry in the list of the bound whose rise can make a watched literal false. `value` is that literal's.
cdef struct Watch:
    int clause  # its place in the store; for a clause of two, the complement of that
    int value
    Literal blocker  # another of its literals; while that is true, the clause is not read

cdef struct WatchList:
    int first, count, room

# A clause's words in the store, before its literals.
cdef enum:
    LENGTH = 0
    LEVELS = 1  # how many decisions its literals depended on; 0 for a clause of the problem
    RECENCY = 2  # cleanings that it may yet survive unused
    CURSOR = 3  # where the last search for a literal to watch ended
    HEADER = 4

# How a run of the search ends.
cdef enum:
    PAUSED = 0
    FOUND = 1
    EXHAUSTED = 2

# What a leaf comes to.
cdef enum:
    SOLUTION = 0
    TOO_DEAR = 1
    REFUTED = 2  # by an inequality that the leaf holds
    UNCLEAR = 3
    UNFINISHED = 4


# Reasons from FIRST_CONFLICT down are clauses, or the places on the trail of changes that exclude this one.
cdef inline int clause_reason(int clause) noexcept nogil:
    return FIRST_CONFLICT - 2 * clause


cdef inline int exclusion_reason(int position) noexcept nogil:
    return FIRST_CONFLICT - 2 * position - 1


cdef inline bint is_exclusion(int reason) noexcept nogil:
    return (FIRST_CONFLICT - reason) & 1


cdef inline int referent(int reason) noexcept nogil:
    return (FIRST_CONFLICT - reason) >> 1


cdef inline Literal* literals_at(int* words) noexcept nogil:
    return <Literal*>(words + <int>HEADER)
