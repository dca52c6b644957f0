from bnb.subsolvers.tree.appetite cimport Appetite
from bnb.subsolvers.tree.node_queue cimport NodeQueue


cdef class Pacing:
    cdef readonly NodeQueue queue
    cdef readonly object nodes_per_task
    cdef readonly long long nodes, work, tasks
    cdef public bint is_warm
    cdef public double heavy
    cdef long long _widening, _slice_overhead
    cdef Appetite _appetite

    cpdef count(self, long long tasks, long long nodes, long long work)
    cpdef land(self, task)
    cpdef observe(self, task, outcome)
    cpdef portion(self, budget, long long in_flight, long long reserved_nodes)
    cpdef fitted(self, portion, node, in_flight, long long workers)
    cdef _widened(self, work, nodes)
    cdef double _progress(self) except? -1
    cdef long long _slices(self, double work, double to_overhead) except -1
    cdef bint _warms_up(self, budget) except -1
    cdef long long _lanes(self, budget) except -1
    cdef double _work(self, budget) except? -1
    cdef long long _bundle_size(self, budget, double work, long long slices) except -1
