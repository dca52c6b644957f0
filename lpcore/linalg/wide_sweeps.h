/* The vector forms of the passes in sweeps.py, by their width in bits. All do the same arithmetic, and list in the same
 * order. Whole vectors are stored to the lists, so these need room for eight more entries. */
#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#include <stddef.h>

#include "sweeps_256.h"
#include "sweeps_512.h"

static inline int widest_sweeps(void) {
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("bmi2"))
        return 512;
    return __builtin_cpu_supports("avx2") ? 256 : 0;
}

#define IN_WIDTH(name, bits, ...) ((bits) == 512 ? name##_512(__VA_ARGS__) : name##_256(__VA_ARGS__))
#else
#define widest_sweeps() 0
#define IN_WIDTH(...) 0
#endif

#define wide_list_nonzeros(...) IN_WIDTH(list_nonzeros, __VA_ARGS__)
#define wide_drain(...) IN_WIDTH(drain, __VA_ARGS__)
#define wide_pack_firsts(...) IN_WIDTH(pack_firsts, __VA_ARGS__)
#define wide_part_pairs(...) IN_WIDTH(part_pairs, __VA_ARGS__)
#define wide_list_above(...) IN_WIDTH(list_above, __VA_ARGS__)
#define wide_move_within(...) IN_WIDTH(move_within, __VA_ARGS__)
#define wide_reweigh(...) IN_WIDTH(reweigh, __VA_ARGS__)
#define wide_subtract_scaled(...) IN_WIDTH(subtract_scaled, __VA_ARGS__)
#define wide_list_breakpoints(...) IN_WIDTH(list_breakpoints, __VA_ARGS__)
#define wide_least_ratio(...) IN_WIDTH(least_ratio, __VA_ARGS__)
#define wide_first_within(...) IN_WIDTH(first_within, __VA_ARGS__)
#define wide_locate(...) IN_WIDTH(locate, __VA_ARGS__)
