from bnb.engine.cuts.separator cimport Separator


cdef class CliqueSeparator(Separator):
    # The table by clique, and by literal.
    cdef int num_cliques
    cdef int* clique_start
    cdef int* literals
    cdef int* literal_start
    cdef int* cliques
    cdef int* clique_mark
    cdef int* literal_mark
    cdef int stamp

    # The conflict graph of the fractional literals, heaviest first.
    cdef int num_vertices, words
    cdef int* vertex_literal
    cdef int* vertex_of
    cdef double* weight
    cdef unsigned long long* neighbours
    cdef signed char* covered

    # The search.
    cdef unsigned long long* candidates
    cdef int* path
    cdef int* best
    cdef int best_size, steps_left
    cdef double best_weight
    cdef int* extension

    cdef void search(self) noexcept nogil
    cdef void choose_vertices(self) noexcept nogil
    cdef void connect(self) noexcept nogil
    cdef void grow(self, int depth, double weight) noexcept nogil
    cdef int keep_neighbours(self, int literal, int count) noexcept nogil
    cdef int list_neighbours(self, int literal) noexcept nogil
    cdef double add_literal(self, int literal) noexcept nogil
    cdef void offer_best(self) noexcept nogil
