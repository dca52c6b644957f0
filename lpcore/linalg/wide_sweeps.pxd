cdef extern from "lpcore/linalg/wide_sweeps.h" nogil:
    int widest_sweeps() noexcept
    int wide_list_nonzeros(int bits, int, double*, const double*, double, int*) noexcept
    int wide_drain(int bits, int, double*, double, int*, double*) noexcept
    int wide_pack_firsts(int bits, int, const double*, double, int*, double*) noexcept
    int wide_part_pairs(int bits, int, const double*, const double*, double, int*, double*, double*) noexcept
    int wide_list_above(int bits, int, const double*, const double*, double, int*, signed char*) noexcept
    void wide_move_within(int bits, int, double*, double, const double*, const double*, const double*, double, double*) noexcept
    void wide_reweigh(int bits, int, double*, const double*, double, const double*, double, double) noexcept
    void wide_subtract_scaled(int bits, int, double*, double, const double*) noexcept
    int wide_list_breakpoints(
        int bits, int, const double*, double, const signed char*, const double*, double, int*, double*, double*
    ) noexcept
    double wide_least_ratio(int bits, int, const double*, double, const double*) noexcept
    int wide_first_within(int bits, int, const double*, double, const double*) noexcept
    int wide_locate(int bits, int, const int*, int) noexcept
