cdef enum:
    LIST_MARGIN = 8  # entries that a list needs beyond the longest that it can get


cdef int list_nonzeros(int size, double* dense, const double* factor, double tiny, int* index) noexcept nogil
cdef int drain(int size, double* dense, double tiny, int* index, double* value) noexcept nogil
cdef int pack_firsts(int size, const double* pair, double tiny, int* index, double* value) noexcept nogil
cdef int part_pairs(
    int size, const double* pair, const double* factor, double tiny, int* index, double* first, double* second
) noexcept nogil
cdef int list_above(
    int size, const double* value, const double* weight, double threshold, int* index, signed char* listed
) noexcept nogil
cdef void move_within(
    int size, double* value, double step, const double* change, const double* lower, const double* upper,
    double tolerance, double* violation,
) noexcept nogil
cdef void reweigh(
    int size, double* weight, const double* column, double square, const double* edge, double cross, double least
) noexcept nogil
cdef void subtract_scaled(int size, double* target, double factor, const double* source) noexcept nogil
cdef int list_breakpoints(
    int size, const double* row, double sign, const signed char* move, const double* reduced, double least, int* index,
    double* rate, double* slack,
) noexcept nogil
cdef double least_ratio(int size, const double* slack, double tolerance, const double* rate) noexcept nogil
cdef int first_within(int size, const double* slack, double reach, const double* rate) noexcept nogil
cdef int locate(int size, const int* index, int place) noexcept nogil
