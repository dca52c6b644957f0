from bnb.engine.cuts.knapsack cimport MixedKnapsack


cdef double rounded(double scaled, double fraction, double stretch) noexcept nogil
cdef double efficacy_with(MixedKnapsack knapsack, double divisor, double to_beat) noexcept nogil
cdef int list_divisors(MixedKnapsack knapsack, double* divisors) noexcept nogil
cdef void round_knapsack(MixedKnapsack knapsack) noexcept nogil
