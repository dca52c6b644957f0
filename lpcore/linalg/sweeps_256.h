/* The passes of sweeps.py in AVX2, which cannot compress a vector and so looks up a shuffle instead. */
#define SWEEP_256 __attribute__((target("avx2,popcnt"))) static

/* For each set of four lanes, its members in rising order; and the same as halves of doubles. */
#define SUBSETS(row)                                                                                         \
    {row(0, 0, 0, 0), row(0, 0, 0, 0), row(1, 0, 0, 0), row(0, 1, 0, 0), row(2, 0, 0, 0), row(0, 2, 0, 0),   \
     row(1, 2, 0, 0), row(0, 1, 2, 0), row(3, 0, 0, 0), row(0, 3, 0, 0), row(1, 3, 0, 0), row(0, 1, 3, 0),   \
     row(2, 3, 0, 0), row(0, 2, 3, 0), row(1, 2, 3, 0), row(0, 1, 2, 3)}
#define AS_LANES(a, b, c, d) {a, b, c, d}
#define AS_HALVES(a, b, c, d) {2 * a, 2 * a + 1, 2 * b, 2 * b + 1, 2 * c, 2 * c + 1, 2 * d, 2 * d + 1}
static const int lanes_of[16][4] __attribute__((aligned(16))) = SUBSETS(AS_LANES);
static const int halves_of[16][8] __attribute__((aligned(32))) = SUBSETS(AS_HALVES);

/* Runs the statements for each four places from `at`, of which `inside` are below `size`. The others read as zeros. */
#define EACH_FOUR(size, ...)                                          \
    __m128i origin = _mm_setzero_si128();                             \
    ptrdiff_t at = 0, count __attribute__((unused)) = 0;              \
    for (; at + 4 <= size; at += 4) {                                 \
        const int inside = 4;                                         \
        __VA_ARGS__;                                                  \
        origin = _mm_add_epi32(origin, _mm_set1_epi32(4));            \
    }                                                                 \
    if (at < size) {                                                  \
        const int inside = (size - at) & 3;                           \
        __VA_ARGS__;                                                  \
    }
#define LOAD_4(array) load_first(array + at, inside)
#define STORE_4(array, vector) store_first(array + at, inside, vector)
#define ABOVE_4(left, right) _mm256_cmp_pd(left, right, _CMP_GT_OQ)
#define MAGNITUDE_4(vector) _mm256_andnot_pd(_mm256_set1_pd(-0.0), vector)
#define SIZEABLE_4(vector) ABOVE_4(MAGNITUDE_4(vector), _mm256_set1_pd(tiny))
#define LIST_4(index, lanes)                                                                                   \
    _mm_storeu_si128((__m128i *)(index + count), _mm_add_epi32(origin, *(const __m128i *)lanes_of[lanes])),    \
        count += __builtin_popcount(lanes)
#define COMPRESS_4(value, lanes, vector)                                                                       \
    _mm256_storeu_ps(                                                                                          \
        (float *)(value + count), _mm256_permutevar8x32_ps(_mm256_castpd_ps(vector), *(const __m256i *)halves_of[lanes]))

SWEEP_256 inline __m256i first_lanes(int inside) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(inside), _mm256_setr_epi64x(0, 1, 2, 3));
}

SWEEP_256 inline __m256d load_first(const double *source, int inside) {
    return inside >= 4 ? _mm256_loadu_pd(source) : _mm256_maskload_pd(source, first_lanes(inside));
}

/* A masked store is slow on AMD's processors. */
SWEEP_256 inline void store_first(double *target, int inside, __m256d vector) {
    if (inside == 4) {
        _mm256_storeu_pd(target, vector);
        return;
    }
    target[0] = vector[0];
    if (inside > 1) target[1] = vector[1];
    if (inside > 2) target[2] = vector[2];
}

/* The first (`which` = 0) or the second entries of four pairs. */
SWEEP_256 inline __m256d of_four_pairs(const double *pair, int inside, int which) {
    __m256d low = load_first(pair, 2 * inside), high = load_first(pair + 4, 2 * inside - 4);
    return _mm256_permute4x64_pd(which ? _mm256_unpackhi_pd(low, high) : _mm256_unpacklo_pd(low, high), 0xd8);
}

SWEEP_256 int list_nonzeros_256(int size, double *dense, const double *factor, double tiny, int *index) {
    EACH_FOUR(size, {
        __m256d entries = LOAD_4(dense);
        if (factor) entries *= LOAD_4(factor);
        __m256d kept = _mm256_cmp_pd(MAGNITUDE_4(entries), _mm256_set1_pd(tiny), _CMP_NLE_UQ);
        unsigned lanes = _mm256_movemask_pd(kept);
        STORE_4(dense, _mm256_and_pd(kept, entries));
        LIST_4(index, lanes);
    });
    return count;
}

SWEEP_256 int drain_256(int size, double *dense, double tiny, int *index, double *value) {
    EACH_FOUR(size, {
        __m256d entries = LOAD_4(dense);
        unsigned lanes = _mm256_movemask_pd(SIZEABLE_4(entries));
        STORE_4(dense, _mm256_setzero_pd());
        COMPRESS_4(value, lanes, entries);
        LIST_4(index, lanes);
    });
    return count;
}

SWEEP_256 int pack_firsts_256(int size, const double *pair, double tiny, int *index, double *value) {
    EACH_FOUR(size, {
        __m256d entries = of_four_pairs(pair + 2 * at, inside, 0);
        unsigned lanes = _mm256_movemask_pd(SIZEABLE_4(entries));
        COMPRESS_4(value, lanes, entries);
        LIST_4(index, lanes);
    });
    return count;
}

SWEEP_256 int part_pairs_256(
    int size, const double *pair, const double *factor, double tiny, int *index, double *first, double *second) {
    EACH_FOUR(size, {
        __m256d factors = LOAD_4(factor), entries = of_four_pairs(pair + 2 * at, inside, 0) * factors;
        __m256d kept = SIZEABLE_4(entries);
        unsigned lanes = _mm256_movemask_pd(kept);
        STORE_4(second, of_four_pairs(pair + 2 * at, inside, 1) * factors);
        STORE_4(first, _mm256_and_pd(kept, entries));
        LIST_4(index, lanes);
    });
    return count;
}

SWEEP_256 int list_above_256(
    int size, const double *value, const double *weight, double threshold, int *index, signed char *listed) {
    EACH_FOUR(size, {
        unsigned lanes = _mm256_movemask_pd(ABOVE_4(LOAD_4(value), threshold * LOAD_4(weight)));
        unsigned flags = lanes * 0x204081 & 0x1010101; /* a byte for each bit */
        if (inside == 4) __builtin_memcpy(listed + at, &flags, 4);
        for (int lane = 0; lane < inside % 4; lane++) listed[at + lane] = lanes >> lane & 1;
        LIST_4(index, lanes);
    });
    return count;
}

SWEEP_256 void move_within_256(
    int size, double *value, double step, const double *change, const double *lower, const double *upper,
    double tolerance, double *violation) {
    EACH_FOUR(size, {
        __m256d moved = LOAD_4(value) - step * LOAD_4(change);
        __m256d excess = _mm256_max_pd(moved - LOAD_4(upper), LOAD_4(lower) - moved);
        STORE_4(value, moved);
        STORE_4(violation, _mm256_and_pd(ABOVE_4(excess, _mm256_set1_pd(tolerance)), excess * excess));
    });
}

SWEEP_256 void reweigh_256(
    int size, double *weight, const double *column, double square, const double *edge, double cross, double least) {
    EACH_FOUR(size, {
        __m256d entries = LOAD_4(column), raised = LOAD_4(weight) + entries * (square * entries + cross * LOAD_4(edge));
        STORE_4(weight, _mm256_max_pd(_mm256_set1_pd(least), raised));
    });
}

SWEEP_256 void subtract_scaled_256(int size, double *target, double factor, const double *source) {
    EACH_FOUR(size, STORE_4(target, LOAD_4(target) - factor * LOAD_4(source)));
}

SWEEP_256 int list_breakpoints_256(
    int size, const double *row, double sign, const signed char *move, const double *reduced, double least, int *index,
    double *rate, double *slack) {
    EACH_FOUR(size, {
        unsigned bytes = 0;
        if (inside == 4) __builtin_memcpy(&bytes, move + at, 4);
        for (int lane = 0; lane < inside % 4; lane++) bytes |= (unsigned)(unsigned char)move[at + lane] << 8 * lane;
        __m256d moves = _mm256_cvtepi32_pd(_mm_cvtepi8_epi32(_mm_cvtsi32_si128(bytes)));
        __m256d rates = sign * LOAD_4(row) * moves;
        unsigned lanes = _mm256_movemask_pd(ABOVE_4(rates, _mm256_set1_pd(least)));
        COMPRESS_4(slack, lanes, LOAD_4(reduced) * moves);
        COMPRESS_4(rate, lanes, rates);
        LIST_4(index, lanes);
    });
    return count;
}

SWEEP_256 double least_ratio_256(int size, const double *slack, double tolerance, const double *rate) {
    __m256d least = _mm256_set1_pd(__builtin_inf());
    EACH_FOUR(size, {
        __m256d lower = _mm256_min_pd((LOAD_4(slack) + tolerance) / LOAD_4(rate), least);
        least = inside == 4 ? lower : _mm256_blendv_pd(least, lower, _mm256_castsi256_pd(first_lanes(inside)));
    });
    __m128d halves = _mm_min_pd(_mm256_castpd256_pd128(least), _mm256_extractf128_pd(least, 1));
    return halves[0] < halves[1] ? halves[0] : halves[1];
}

SWEEP_256 int first_within_256(int size, const double *slack, double reach, const double *rate) {
    EACH_FOUR(size, {
        unsigned lanes = _mm256_movemask_pd(_mm256_cmp_pd(LOAD_4(slack), reach * LOAD_4(rate), _CMP_LE_OQ));
        if (lanes & ((1 << inside) - 1)) return at + __builtin_ctz(lanes);
    });
    return size;
}

SWEEP_256 int locate_256(int size, const int *index, int place) {
    for (; size >= 8; size -= 8) {
        __m256i same = _mm256_cmpeq_epi32(_mm256_loadu_si256((const __m256i *)(index + size - 8)), _mm256_set1_epi32(place));
        unsigned lanes = _mm256_movemask_ps(_mm256_castsi256_ps(same));
        if (lanes) return size - 8 + __builtin_ctz(lanes);
    }
    while (index[--size] != place) {}
    return size;
}
