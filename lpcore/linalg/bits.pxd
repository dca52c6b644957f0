# Sets of small numbers, 64 to a word.

ctypedef unsigned long long Word

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(Word word) noexcept nogil
    int leading_zeros "__builtin_clzll"(Word word) noexcept nogil


cdef inline int highest_bit(Word word) noexcept nogil:
    return 63 ^ leading_zeros(word)


cdef inline Word single_bit(int bit) noexcept nogil:
    return (<Word> 1) << bit


cdef inline void add_member(Word* words, int member) noexcept nogil:
    words[member >> 6] |= single_bit(member & 63)
