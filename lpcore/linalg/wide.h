/* The few loops that gain from vector instructions, in the widest form that the processor has.
 *
 * Every form adds the same numbers in the same order, so all give the same bits. The one exception is a processor
 * with no fused multiply-add, on which `tile_product` rounds twice.
 */
#include <stddef.h>

#define TILE_HEIGHT 24
#define TILE_WIDTH 8
#define LANES 8

#if defined(__x86_64__) && defined(__GNUC__)
#define WIDE_X86
#include <immintrin.h>
#endif

#if defined(WIDE_X86) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
#define WIDE __attribute__((target_clones("avx512f", "avx2", "default"), unused)) static
#else
#define WIDE static inline
#endif

#ifdef WIDE_X86
/* Three vectors by `width` columns of sums stay in registers. */
#define DEFINE_TILE(name, features, vector, op, lanes, width)                                               \
    __attribute__((target(features), unused)) static void name(                                             \
        int depth, const double *left, const double *right, double *target, const ptrdiff_t *column) {      \
        for (int top = 0; top < TILE_HEIGHT; top += 3 * lanes)                                              \
            for (int first = 0; first < TILE_WIDTH; first += width) {                                       \
                vector sum[width][3];                                                                       \
                _Pragma("GCC unroll 8") for (int j = 0; j < width; j++)                                     \
                    _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++) {                                   \
                        sum[j][i] = op##_setzero_pd();                                                      \
                        __builtin_prefetch(target + column[first + j] + top + i * lanes, 1);                \
                    }                                                                                       \
                for (int k = 0; k < depth; k++)                                                             \
                    _Pragma("GCC unroll 8") for (int j = 0; j < width; j++) {                               \
                        vector factor = op##_set1_pd(right[k * TILE_WIDTH + first + j]);                    \
                        _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++)                                 \
                            sum[j][i] = op##_fmadd_pd(                                                      \
                                op##_loadu_pd(left + k * TILE_HEIGHT + top + i * lanes), factor, sum[j][i]); \
                    }                                                                                       \
                _Pragma("GCC unroll 8") for (int j = 0; j < width; j++)                                     \
                    _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++) {                                   \
                        double *place = target + column[first + j] + top + i * lanes;                       \
                        op##_storeu_pd(place, op##_sub_pd(op##_loadu_pd(place), sum[j][i]));                \
                    }                                                                                       \
            }                                                                                               \
    }
DEFINE_TILE(tile_512, "avx512f", __m512d, _mm512, 8, 8)
DEFINE_TILE(tile_256, "avx2,fma", __m256d, _mm256, 4, 4)
#endif

/* The widest vectors, in bits, that `tile_product` can use here; 0 for plain loops. */
static inline int widest_vectors(void) {
#ifdef WIDE_X86
    if (__builtin_cpu_supports("avx512f")) return 512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 256;
#endif
    return 0;
}

/* target[column[j] + i] -= the sum over k of left[k][i] right[k][j], for one tile. */
static inline void tile_product(
    int bits, int depth, const double *left, const double *right, double *target, const ptrdiff_t *column) {
#ifdef WIDE_X86
    if (bits == 512) return tile_512(depth, left, right, target, column);
    if (bits == 256) return tile_256(depth, left, right, target, column);
#endif
    for (int j = 0; j < TILE_WIDTH; j++) {
        double sum[TILE_HEIGHT] = {0};
        for (int k = 0; k < depth; k++)
            for (int i = 0; i < TILE_HEIGHT; i++)
#ifdef __FP_FAST_FMA
                sum[i] = __builtin_fma(left[k * TILE_HEIGHT + i], right[k * TILE_WIDTH + j], sum[i]);
#else
                sum[i] += left[k * TILE_HEIGHT + i] * right[k * TILE_WIDTH + j];
#endif
        for (int i = 0; i < TILE_HEIGHT; i++) target[column[j] + i] -= sum[i];
    }
}

/* Copy a tile's rows out of `depth` columns, and ask for the rows under them. */
WIDE void pack_rows(int depth, const double *restrict block, ptrdiff_t stride, double *restrict packed) {
    for (int k = 0; k < depth; k++, block += stride, packed += TILE_HEIGHT) {
        for (int i = 0; i < TILE_HEIGHT; i += LANES) __builtin_prefetch(block + TILE_HEIGHT + LANES - 1 + i, 0, 2);
        for (int i = 0; i < TILE_HEIGHT; i++) packed[i] = block[i];
    }
}

/* target -= block @ factors, for a block stored by columns. */
WIDE void subtract_columns(
    int height, int width, const double *restrict block, ptrdiff_t stride, const double *restrict factors,
    double *restrict target) {
    int j = 0;
    for (; j + 4 <= width; j += 4, block += 4 * stride)
        for (int i = 0; i < height; i++)
            target[i] -= (factors[j] * block[i] + factors[j + 1] * block[stride + i]) +
                         (factors[j + 2] * block[2 * stride + i] + factors[j + 3] * block[3 * stride + i]);
    for (; j < width; j++, block += stride)
        for (int i = 0; i < height; i++) target[i] -= factors[j] * block[i];
}

/* A dot product in twice LANES separate sums. */
WIDE double long_dot(const double *restrict first, const double *restrict second, int length) {
    typedef double lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
    lanes even = {0}, odd = {0};
    int k = 0;
    for (; k + 2 * LANES <= length; k += 2 * LANES) {
        even += *(const lanes *)(first + k) * *(const lanes *)(second + k);
        odd += *(const lanes *)(first + k + LANES) * *(const lanes *)(second + k + LANES);
    }
    even += odd;
    double total = ((even[0] + even[4]) + (even[2] + even[6])) + ((even[1] + even[5]) + (even[3] + even[7]));
    for (; k < length; k++) total += first[k] * second[k];
    return total;
}
