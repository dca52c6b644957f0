cdef extern from "lpcore/linalg/wide_sweeps.h" nogil:
    bint can_sweep_wide() noexcept
    int wide_list_nonzeros(int, double*, const double*, double, int*) noexcept
    int wide_drain(int, double*, double, int*, double*) noexcept
    int wide_pack_firsts(int, const double*, double, int*, double*) noexcept
    int wide_part_pairs(int, const double*, const double*, double, int*, double*, double*) noexcept
    int wide_list_above(int, const double*, const double*, double, int*, signed char*) noexcept
    void wide_move_within(int, double*, double, const double*, const double*, const double*, double, double*) noexcept
    void wide_reweigh(int, double*, const double*, double, const double*, double, double) noexcept
    void wide_subtract_scaled(int, double*, double, const double*) noexcept
    int wide_list_breakpoints(
        int, const double*, double, const signed char*, const double*, double, int*, double*, double*
    ) noexcept
    double wide_least_ratio(int, const double*, double, const double*) noexcept
    int wide_first_within(int, const double*, double, const double*) noexcept
    int wide_locate(int, const int*, int) noexcept
