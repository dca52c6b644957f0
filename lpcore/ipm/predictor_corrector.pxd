cimport cython

from lpcore.ipm.iterate cimport Iterate, Vectors


@cython.final
cdef class PredictorCorrector:
    cdef readonly Iterate iterate
    cdef readonly double primal_step, dual_step
    cdef readonly double predicted_share, centring  # of mu: what the predictor alone leaves, and the target
    cdef readonly int correctors  # that the last iteration kept
    cdef public int max_correctors
    cdef Vectors direction, trial
    cdef double* change

    cdef bint advance(self) noexcept nogil
    cdef double predict(self) noexcept nogil
    cdef void correct(self, double target) noexcept nogil
    cdef void aim_at_centre(self, double target) noexcept nogil
    cdef void choose_steps(self) noexcept nogil
