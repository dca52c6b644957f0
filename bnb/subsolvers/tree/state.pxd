from bnb.stores.shared cimport Stores
from bnb.subsolvers.subsolver cimport MainSubsolver
from bnb.subsolvers.tree.node_queue cimport NodeQueue
from bnb.subsolvers.tree.pacing cimport Pacing
from bnb.subsolvers.tree.referee cimport Referee


cdef class Tree(MainSubsolver):
    cdef readonly object instance, options, incumbent
    cdef readonly Stores stores
    cdef readonly NodeQueue queue
    cdef public Pacing pacing
    cdef readonly Referee referee
    cdef readonly dict in_flight
    cdef readonly list holdings
    cdef public double closed_bound, abandoned_bound, floor, root_bound
    cdef public object is_outdated
    cdef readonly bint gives_way
    cdef list _paused
    cdef dict _suspects
    cdef object _forecast
    cdef long long _reserved_nodes, _turn
    cdef double _pruned_for

    cpdef next_task(self, budget)
    cpdef bint absorb(self, task, outcome) except -1
    cpdef _replace(self, task, list opened, bint paused)
    cpdef _look_ahead(self)
    cpdef _task_for(self, node, portion)
    cpdef _land(self, task)
    cdef _next_node(self, long long workers)
    cdef _pause_at(self, node)
