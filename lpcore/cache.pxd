# Hints about memory, which change no result.

cdef extern from *:
    """
    #include <stdint.h>
    #include <sys/mman.h>

    static inline void prefer_huge_pages(void *block, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t lead = (uintptr_t)block % 4096;
        madvise((char *)block - lead, size + lead, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(void* block, size_t size) noexcept nogil
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil
