/* The passes of sweeps.py in AVX-512. */
#define SWEEP __attribute__((target("avx512f,avx512vl,avx512bw,bmi2,popcnt"))) static

/* Runs the statements for each eight places from `at`: `places` numbers them, and `inside` marks those below `size`. */
#define EACH_EIGHT(size, ...)                                                        \
    __m256i places = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);                      \
    int at = 0, count __attribute__((unused)) = 0;                                    \
    for (; at + 8 <= size; at += 8) {                                                \
        const __mmask8 inside = 0xff;                                                \
        __VA_ARGS__;                                                                 \
        places = _mm256_add_epi32(places, _mm256_set1_epi32(8));                     \
    }                                                                                \
    if (at < size) {                                                                 \
        const __mmask8 inside = (1 << (size - at)) - 1;                              \
        __VA_ARGS__;                                                                 \
    }
#define LOAD(array) _mm512_maskz_loadu_pd(inside, array + at)
#define STORE(array, vector) _mm512_mask_storeu_pd(array + at, inside, vector)
#define ABOVE(left, right) _mm512_cmp_pd_mask(left, right, _CMP_GT_OQ)
#define SIZEABLE(vector) ABOVE(_mm512_abs_pd(vector), _mm512_set1_pd(tiny))
#define LIST(index, kept) \
    _mm256_storeu_si256((__m256i *)(index + count), _mm256_maskz_compress_epi32(kept, places)), count += __builtin_popcount(kept)
#define PACK(index, value, kept, vector) \
    _mm512_storeu_pd(value + count, _mm512_maskz_compress_pd(kept, vector)), LIST(index, kept)

/* The first (`which` = 0) or the second entries of eight pairs. */
SWEEP inline __m512d of_pairs(const double *pair, __mmask8 inside, int which) {
    unsigned twice = 3 * _pdep_u32(inside, 0x5555);
    __m512i taken = _mm512_add_epi64(_mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), _mm512_set1_epi64(which));
    return _mm512_permutex2var_pd(_mm512_maskz_loadu_pd(twice, pair), taken, _mm512_maskz_loadu_pd(twice >> 8, pair + 8));
}

SWEEP int list_nonzeros_512(int size, double *dense, const double *factor, double tiny, int *index) {
    EACH_EIGHT(size, {
        __m512d entries = LOAD(dense);
        if (factor) entries *= LOAD(factor);
        __mmask8 kept = _mm512_cmp_pd_mask(_mm512_abs_pd(entries), _mm512_set1_pd(tiny), _CMP_NLE_UQ);
        STORE(dense, _mm512_maskz_mov_pd(kept, entries));
        LIST(index, kept);
    });
    return count;
}

SWEEP int drain_512(int size, double *dense, double tiny, int *index, double *value) {
    EACH_EIGHT(size, {
        __m512d entries = LOAD(dense);
        __mmask8 kept = SIZEABLE(entries);
        STORE(dense, _mm512_setzero_pd());
        PACK(index, value, kept, entries);
    });
    return count;
}

SWEEP int pack_firsts_512(int size, const double *pair, double tiny, int *index, double *value) {
    EACH_EIGHT(size, {
        __m512d entries = of_pairs(pair + 2 * at, inside, 0);
        __mmask8 kept = SIZEABLE(entries);
        PACK(index, value, kept, entries);
    });
    return count;
}

SWEEP int part_pairs_512(
    int size, const double *pair, const double *factor, double tiny, int *index, double *first, double *second) {
    EACH_EIGHT(size, {
        __m512d entries = of_pairs(pair + 2 * at, inside, 0) * LOAD(factor);
        __mmask8 kept = SIZEABLE(entries);
        STORE(second, of_pairs(pair + 2 * at, inside, 1) * LOAD(factor));
        STORE(first, _mm512_maskz_mov_pd(kept, entries));
        LIST(index, kept);
    });
    return count;
}

SWEEP int list_above_512(
    int size, const double *value, const double *weight, double threshold, int *index, signed char *listed) {
    EACH_EIGHT(size, {
        __mmask8 kept = ABOVE(LOAD(value), threshold * LOAD(weight));
        _mm_mask_storeu_epi8(listed + at, inside, _mm_maskz_set1_epi8(kept, 1));
        LIST(index, kept);
    });
    return count;
}

SWEEP void move_within_512(
    int size, double *value, double step, const double *change, const double *lower, const double *upper,
    double tolerance, double *violation) {
    EACH_EIGHT(size, {
        __m512d moved = LOAD(value) - step * LOAD(change);
        __m512d excess = _mm512_max_pd(moved - LOAD(upper), LOAD(lower) - moved);
        STORE(value, moved);
        STORE(violation, _mm512_maskz_mul_pd(ABOVE(excess, _mm512_set1_pd(tolerance)), excess, excess));
    });
}

SWEEP void reweigh_512(
    int size, double *weight, const double *column, double square, const double *edge, double cross, double least) {
    EACH_EIGHT(size, {
        __m512d entries = LOAD(column);
        STORE(weight, _mm512_max_pd(_mm512_set1_pd(least), LOAD(weight) + entries * (square * entries + cross * LOAD(edge))));
    });
}

SWEEP void subtract_scaled_512(int size, double *target, double factor, const double *source) {
    EACH_EIGHT(size, STORE(target, LOAD(target) - factor * LOAD(source)));
}

SWEEP int list_breakpoints_512(
    int size, const double *row, double sign, const signed char *move, const double *reduced, double least, int *index,
    double *rate, double *slack) {
    EACH_EIGHT(size, {
        __m512d moves = _mm512_cvtepi32_pd(_mm256_cvtepi8_epi32(_mm_maskz_loadu_epi8(inside, move + at)));
        __m512d rates = sign * LOAD(row) * moves;
        __mmask8 kept = ABOVE(rates, _mm512_set1_pd(least));
        _mm512_storeu_pd(slack + count, _mm512_maskz_compress_pd(kept, LOAD(reduced) * moves));
        PACK(index, rate, kept, rates);
    });
    return count;
}

SWEEP double least_ratio_512(int size, const double *slack, double tolerance, const double *rate) {
    __m512d least = _mm512_set1_pd(__builtin_inf());
    EACH_EIGHT(size, least = _mm512_mask_min_pd(least, inside, (LOAD(slack) + tolerance) / LOAD(rate), least));
    return _mm512_reduce_min_pd(least);
}

SWEEP int first_within_512(int size, const double *slack, double reach, const double *rate) {
    EACH_EIGHT(size, {
        __mmask8 found = _mm512_mask_cmp_pd_mask(inside, LOAD(slack), reach * LOAD(rate), _CMP_LE_OQ);
        if (found) return at + __builtin_ctz(found);
    });
    return size;
}

SWEEP int locate_512(int size, const int *index, int place) {
    for (int end = size;; end -= 16) {
        __mmask16 inside = end >= 16 ? 0xffff : 0xffff << (16 - end);
        __mmask16 found = _mm512_mask_cmpeq_epi32_mask(
            inside, _mm512_maskz_loadu_epi32(inside, index + end - 16), _mm512_set1_epi32(place));
        if (found) return end - 16 + __builtin_ctz(found);
    }
}
