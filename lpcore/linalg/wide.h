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

/* Where a tile's rows go in a column of the target: to rising `places`. They are also grouped into windows of LANES
 * neighbouring places, each with the tile's first row in it and a bit for each place that gets a row. */
typedef struct {
    const int *places;
    int count, windows, unbroken;
    unsigned char first[TILE_HEIGHT], taken[TILE_HEIGHT];
} Spread;

static inline void plan_spread(Spread *spread, const int *places, int count) {
    spread->places = places, spread->count = count, spread->windows = 0;
    spread->unbroken = count == TILE_HEIGHT && places[count - 1] - places[0] == count - 1;
    for (int i = 0; i < count; spread->windows++) {
        int first = i, taken = 0;
        for (; i < count && places[i] < places[first] + LANES; i++) taken |= 1 << (places[i] - places[first]);
        spread->first[spread->windows] = first, spread->taken[spread->windows] = taken;
    }
}

typedef double Tile[TILE_WIDTH][TILE_HEIGHT];

static inline void spread_by_loops(Tile tile, int width, const Spread *spread, double *target, const ptrdiff_t *column) {
    for (int j = 0; j < width; j++)
        for (int i = 0; i < spread->count; i++) target[column[j] + spread->places[i]] -= tile[j][i];
}

#ifdef WIDE_X86
__attribute__((target("avx512f"))) static inline void spread_by_windows(
    Tile tile, int width, const Spread *spread, double *target, const ptrdiff_t *column) {
    for (int window = 0; window < spread->windows; window++) {
        int first = spread->first[window];
        __mmask8 taken = spread->taken[window];
        double *top = target + spread->places[first];
        for (int j = 0; j < width; j++) {
            __m512d sums = _mm512_maskz_expand_pd(taken, _mm512_loadu_pd(tile[j] + first));
            _mm512_mask_storeu_pd(top + column[j], taken, _mm512_maskz_loadu_pd(taken, top + column[j]) - sums);
        }
    }
}

/* Three vectors by `across` columns of sums stay in registers. */
#define DEFINE_TILE(name, features, vector, op, lanes, across, spread_tile)                                  \
    __attribute__((target(features), unused)) static void name(                                              \
        int depth, const double *left, const double *right, int width, const Spread *spread, double *target, \
        const ptrdiff_t *column) {                                                                           \
        double tile[TILE_WIDTH + 1][TILE_HEIGHT] __attribute__((aligned(64))); /* a window may overreach */  \
        for (int top = 0; top < TILE_HEIGHT; top += 3 * lanes)                                               \
            for (int first = 0; first < TILE_WIDTH; first += across) {                                       \
                vector sum[across][3];                                                                       \
                _Pragma("GCC unroll 8") for (int j = 0; j < across; j++)                                     \
                    _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++) sum[j][i] = op##_setzero_pd();       \
                for (int k = 0; k < depth; k++)                                                              \
                    _Pragma("GCC unroll 8") for (int j = 0; j < across; j++) {                               \
                        vector factor = op##_set1_pd(right[k * TILE_WIDTH + first + j]);                     \
                        _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++)                                  \
                            sum[j][i] = op##_fmadd_pd(                                                       \
                                op##_loadu_pd(left + k * TILE_HEIGHT + top + i * lanes), factor, sum[j][i]); \
                    }                                                                                        \
                _Pragma("GCC unroll 8") for (int j = 0; j < across; j++)                                     \
                    _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++)                                      \
                        if (spread->unbroken) {                                                              \
                            double *place = target + column[first + j] + spread->places[0] + top + i * lanes; \
                            op##_storeu_pd(place, op##_loadu_pd(place) - sum[j][i]);                         \
                        } else                                                                               \
                            op##_store_pd(tile[first + j] + top + i * lanes, sum[j][i]);                     \
            }                                                                                                \
        if (!spread->unbroken) spread_tile(tile, width, spread, target, column);                             \
    }
DEFINE_TILE(tile_512, "avx512f", __m512d, _mm512, 8, 8, spread_by_windows)
DEFINE_TILE(tile_256, "avx2,fma", __m256d, _mm256, 4, 4, spread_by_loops)
#endif

/* The widest vectors, in bits, that `tile_product` can use here; 0 for plain loops. */
static inline int widest_vectors(void) {
#ifdef WIDE_X86
    if (__builtin_cpu_supports("avx512f")) return 512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 256;
#endif
    return 0;
}

/* target[column[j] + places[i]] -= the sum over k of left[k][i] right[k][j], for one tile of `width` columns. */
static inline void tile_product(
    int bits, int depth, const double *left, const double *right, int width, const Spread *spread, double *target,
    const ptrdiff_t *column) {
    for (int j = 0; j < width; j++) {
        for (int window = 0; window < spread->windows; window++)
            __builtin_prefetch(target + column[j] + spread->places[spread->first[window]], 1);
        __builtin_prefetch(target + column[j] + spread->places[spread->count - 1], 1);
    }
#ifdef WIDE_X86
    if (bits == 512) return tile_512(depth, left, right, width, spread, target, column);
    if (bits == 256) return tile_256(depth, left, right, width, spread, target, column);
#endif
    Tile tile = {{0}};
    for (int j = 0; j < width; j++)
        for (int k = 0; k < depth; k++)
            for (int i = 0; i < TILE_HEIGHT; i++)
#ifdef __FP_FAST_FMA
                tile[j][i] = __builtin_fma(left[k * TILE_HEIGHT + i], right[k * TILE_WIDTH + j], tile[j][i]);
#else
                tile[j][i] += left[k * TILE_HEIGHT + i] * right[k * TILE_WIDTH + j];
#endif
    spread_by_loops(tile, width, spread, target, column);
}

/* Copy a tile's rows out of `depth` columns. */
WIDE void pack_rows(int depth, const double *restrict block, ptrdiff_t stride, double *restrict packed) {
    for (int k = 0; k < depth; k++, block += stride, packed += TILE_HEIGHT)
        for (int i = 0; i < TILE_HEIGHT; i++) packed[i] = block[i];
}

/* Ask for a tile's rows of `depth` columns, without waiting for them. */
static inline void prefetch_rows(int depth, const double *block, ptrdiff_t stride) {
    for (int k = 0; k < depth; k++, block += stride)
        for (int i = LANES - 1; i < TILE_HEIGHT; i += LANES) __builtin_prefetch(block + i, 0, 2);
}

/* Copy `width` rows of `depth` columns, each times its sign, into strips of a tile's width. Zeros fill the last. */
WIDE void pack_signed(
    int width, int depth, const double *restrict block, ptrdiff_t stride, const double *restrict sign,
    double *restrict packed) {
    for (int k = 0; k < depth; k++, block += stride, packed += TILE_WIDTH) {
        int first = 0;
        for (; first + TILE_WIDTH <= width; first += TILE_WIDTH) {
            __builtin_prefetch(block + 4 * stride + first);
            for (int j = 0; j < TILE_WIDTH; j++) packed[first * depth + j] = sign[k] * block[first + j];
        }
        if (first < width)
            for (int j = 0; j < TILE_WIDTH; j++)
                packed[first * depth + j] = first + j < width ? sign[k] * block[first + j] : 0.0;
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
