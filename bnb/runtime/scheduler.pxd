from bnb.stores.shared cimport Stores


cdef class Scheduler:
    cdef readonly object phase, run, entering, budget
    cdef readonly Stores stores
    cdef readonly dict in_flight
    cdef readonly set _spare_tasks
    cdef public long long _main_work
    cdef object _ids
    cdef dict _credit, _advanced, _earned, _given
    cdef long long _unpaid
    cdef bint _has_company

    cpdef pace(self, long long workers, double overhead, double least_work)
    cpdef next_task(self, worker)
    cpdef offer(self, news)
    cpdef deliver(self, outcome, worker)
    cdef _pay(self, long long main_work)
    cdef _charge_spare(self, subsolver, double work)
    cdef _issue(self, worker, bint nested)
    cdef _launch(self, task, owner, worker)
    cdef _brief(self, task, worker)
    cdef tuple _land(self, task_id, work)
    cdef _absorb(self, outcome, worker)


cdef class OrderedScheduler(Scheduler):
    cdef object _width, _after_refill, _waiting
    cdef dict _arrived

    cpdef pace(self, long long workers, double overhead, double least_work)
    cpdef next_task(self, worker)
    cpdef offer(self, news)
    cpdef deliver(self, outcome, worker)
