from lpcore.tableau cimport Tableau


cdef void narrow(double* interval, double rate, double low, double high) noexcept nogil
cdef void follow_row(Tableau tableau, int position, double* low, double* high, double* interval) noexcept nogil
cdef void follow_column(Tableau tableau, int variable, double* low, double* high, double* interval) noexcept nogil
