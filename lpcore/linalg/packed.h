/* Between a packed line, whose places are distinct, and a full vector or two interleaved ones. */
#include <stddef.h>

typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));

#define DEFINE_PACKED(subtract, product, Entry)                                                                   \
    static inline void subtract(Entry *dense, Entry factor, const int *index, const double *value, ptrdiff_t count) { \
        ptrdiff_t k = 0;                                                                                          \
        for (; k + 4 <= count; k += 4) {                                                                          \
            Entry *a = dense + index[k], *b = dense + index[k + 1], *c = dense + index[k + 2], *d = dense + index[k + 3]; \
            Entry p = *a - factor * value[k], q = *b - factor * value[k + 1];                                     \
            Entry r = *c - factor * value[k + 2], s = *d - factor * value[k + 3];                                 \
            *a = p, *b = q, *c = r, *d = s;                                                                       \
        }                                                                                                         \
        for (; k < count; k++) dense[index[k]] -= factor * value[k];                                              \
    }                                                                                                             \
    static inline Entry product(const Entry *dense, const int *index, const double *value, ptrdiff_t count) {     \
        Entry even = {0}, odd = {0};                                                                              \
        ptrdiff_t k = 0;                                                                                          \
        for (; k + 2 <= count; k += 2) even += dense[index[k]] * value[k], odd += dense[index[k + 1]] * value[k + 1]; \
        if (k < count) even += dense[index[k]] * value[k];                                                        \
        return even + odd;                                                                                        \
    }
DEFINE_PACKED(subtract_packed, packed_product, double)
DEFINE_PACKED(subtract_pairs, pairs_product, Pair)

static inline void subtract_packed_twice(
    double *pair, double one, double two, const int *index, const double *value, ptrdiff_t count) {
    subtract_pairs((Pair *)pair, (Pair){one, two}, index, value, count);
}

static inline void add_packed_products(double *pair, int place, const int *index, const double *value, ptrdiff_t count) {
    ((Pair *)pair)[place] += pairs_product((Pair *)pair, index, value, count);
}
