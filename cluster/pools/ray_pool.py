"""Workers as long-lived Ray actors, on a private local Ray or across a cluster.

On a cluster, the actors of one node form a host. The first starts the host's driver, and each of the others only holds
a CPU for one more of that driver's workers. So Ray sees a demand of single CPUs, however the nodes are shaped.

Ray never restarts an actor or retries a call for us: a lost worker is replaced by a new one with a new number, and
the driver hands its tasks out again.
"""

import logging
import math
import pickle
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.errors import SolveError
from bnb.runtime.hosts.messages import Staff
from bnb.runtime.machine import usable_cores
from bnb.runtime.protocol import Load, Lost, Order, Report
from cluster.build import build_id
from cluster.pools.ray_session import ray_session

SURVEY_SECONDS = 2.0
WARN_SECONDS = 5.0
PRIVATE_PATIENCE = 10.0
CLUSTER_PATIENCE = 0.3

log = logging.getLogger("bnb")


def _actor_class() -> type:
    """Defined in a function, the class travels by value: a node without our package can still run it and say so."""

    class BnbWorker:
        def hello(self, number: int, wanted: str, works: bool) -> tuple[str, str, str | None]:
            """Check that this node has the wanted build. Returns its id, its address and what is wrong."""
            import ray

            node = ray.get_runtime_context().get_node_id(), ray.util.get_node_ip_address()  # type: ignore[no-untyped-call]
            try:
                from bnb.runtime.entry_points import import_own

                if (present := import_own("cluster.build").build_id()) != wanted:
                    return *node, f"has bnb {present}, but the driver has {wanted}"
                self.inside = import_own("cluster.pools.ray_actor")
                if works:
                    self.open(number, False)
            except Exception as error:
                return *node, f"cannot import bnb ({error}); install bnb {wanted} there"
            return *node, None

        def open(self, number: int, drives_host: bool) -> list[bytes]:
            self.mailbox = self.inside.Mailbox(number, drives_host)
            return []

        def post(self, sequence: int, batch: list[Any]) -> None:
            self.mailbox.post(sequence, batch)

        def exchange(self, sequence: int, batch: list[Any]) -> list[bytes]:
            self.mailbox.post(sequence, batch)
            return self.mailbox.collect()

    return BnbWorker


def _cause(error: Exception) -> str:
    """Ray's account of a death ends with its cause, and then general advice. That of a kill for memory begins so."""
    import ray

    if isinstance(error, ray.exceptions.OutOfMemoryError):
        return " ".join(str(error).strip().splitlines()[:2])[:300] or "out of memory"
    return str(error).strip().rpartition("\n")[2].partition(" Some common causes")[0][:300] or type(error).__name__


@dataclass
class Actor:
    """One that drives a host has the `followers` that hold CPUs for it."""

    handle: Any
    call: Any  # the one call that we wait for: `hello`, `open`, then `exchange`; None from its answer to the next flush
    greeted: bool = False
    node: str | None = None
    followers: list[int] | None = None
    is_opening: bool = False
    batches: int = 0
    unsent: list[Any] = field(default_factory=list)


class RayPool:
    message_seconds = 1.2e-2
    driver_seconds = 2e-3

    def __init__(self, options: Options, statistics: Statistics) -> None:
        workers = options.workers
        self._stack = ExitStack()
        self._private = self._stack.enter_context(ray_session(options.address, workers or usable_cores()))
        import ray

        self._ray: Any = ray
        self._class = self._ray.remote(_actor_class())
        self._group = self._ray.util.get_current_placement_group()
        bundles = [] if self._group is None else self._group.bundle_specs
        self._seats = [place for place, bundle in enumerate(bundles) for _ in range(int(bundle.get("CPU", 0)))] or [-1]
        if self._group is not None:
            workers = workers or len(self._seats)
        self._wanted = workers or (usable_cores() if self._private else None)
        self._timeout, self._options = options.cluster_timeout, options
        self.has_hosts = self._needs_hosts()
        self._actors: dict[int, Actor] = {}
        self._calls: dict[Any, int] = {}
        self._to_flush: set[int] = set()
        self._refused: dict[str, str] = {}  # by node id, why
        self._next_number = 0
        self._shared: tuple[object, Any] = (None, None)
        self._deserted_since = self._next_survey = self.now()
        self._warned = self._cpu_was_free = False
        try:
            self._survey()
        except BaseException:
            self.close()
            raise

    @staticmethod
    def patience(options: Options) -> float:
        return PRIVATE_PATIENCE if options.address is None else CLUSTER_PATIENCE

    def now(self) -> float:
        return time.monotonic()

    def share(self, worker: int, order: Load) -> None:
        if self._shared[0] is not order:
            self._shared = order, self._ray.put(pickle.dumps(order, pickle.HIGHEST_PROTOCOL))
        self._post(worker, self._shared[1])

    def send(self, worker: int, order: Order) -> None:
        self._post(worker, pickle.dumps(order, pickle.HIGHEST_PROTOCOL))

    def receive(self, timeout: float) -> list[tuple[int, Report]]:
        for worker in self._to_flush & self._actors.keys():
            actor = self._actors[worker]
            if actor.is_opening:
                continue
            if actor.call is None:  # a call is dear, so the next task rides on the one that fetches reports
                actor.call = actor.handle.exchange.remote(actor.batches, actor.unsent)
                self._calls[actor.call] = worker
            else:
                actor.handle.post.remote(actor.batches, actor.unsent)
            actor.batches, actor.unsent = actor.batches + 1, []
        self._to_flush.clear()
        if self.now() >= self._next_survey:
            self._survey()
        if not self._calls:
            time.sleep(timeout)
            return []
        ready, waiting = self._ray.wait(list(self._calls), timeout=timeout)
        if ready and waiting:
            ready += self._ray.wait(waiting, num_returns=len(waiting), timeout=0)[0]
        return [
            (worker, report) for worker in [self._calls.pop(call) for call in ready] for report in self._read(worker)
        ]

    def discard(self, worker: int) -> None:
        if (actor := self._actors.pop(worker, None)) is not None:
            self._calls.pop(actor.call, None)
            self._ray.kill(actor.handle)
            self._next_survey = 0.0
            for follower in actor.followers or ():
                self.discard(follower)

    def local_processes(self) -> list[int]:
        return []

    def close(self) -> None:
        with self._stack:
            for worker in list(self._actors):
                self.discard(worker)
            self._shared = (None, None)

    def _post(self, worker: int, item: Any) -> None:
        if worker in self._actors:
            self._actors[worker].unsent.append(item)
            self._to_flush.add(worker)

    def _read(self, worker: int) -> list[Report]:
        if (actor := self._actors.get(worker)) is None:
            return []
        try:
            answer = self._ray.get(actor.call)
        except self._ray.exceptions.RayError as error:
            self.discard(worker)
            return [Lost(_cause(error))]
        reports = [pickle.loads(item) for item in answer] if actor.greeted else []
        if not actor.greeted and answer[2] is not None:
            self._refuse(*answer)
            self.discard(worker)
        elif any(isinstance(report, Lost) for report in reports):
            self.discard(worker)
        elif not actor.greeted and self.has_hosts:
            self._join_host(worker, *answer[:2])
        else:
            if not actor.greeted and not self._private:
                log.info("worker %d joins on %s", worker, answer[1])
            actor.greeted, actor.is_opening, actor.call = True, False, None
            self._to_flush.add(worker)
        return reports

    def _needs_hosts(self) -> bool:
        """One machine needs no extra level. A cluster with too few CPUs may be about to grow."""
        if (most := self._options.workers_per_host) is not None and (self._wanted is None or self._wanted > most):
            return True
        if self._private:
            return False
        nodes = [node for node in self._ray.nodes() if node["Alive"]]
        return len(nodes) > 1 or sum(node["Resources"].get("CPU", 0) for node in nodes) < (self._wanted or 1)

    def _join_host(self, number: int, node: str, address: str) -> None:
        actor, most = self._actors[number], self._options.workers_per_host or math.inf
        actor.greeted, actor.node, actor.call = True, node, None
        for host, other in self._actors.items():
            if other.node == node and other.followers is not None and 1 + len(other.followers) < most:
                other.followers.append(number)
                self._staff(host)
                return
        if not self._private:
            log.info("host %d joins on %s", number, address)
        actor.followers, actor.is_opening, actor.call = [], True, actor.handle.open.remote(number, True)
        self._calls[actor.call] = number
        self._staff(number)

    def _staff(self, host: int) -> None:
        self.send(host, Staff(1 + len(self._actors[host].followers or ()), self._options.worker_timeout))

    def _refuse(self, node: str, host: str, fault: str) -> None:
        if node not in self._refused:
            self._refused[node] = f"the Ray node at {host} {fault}"
            log.warning("%s; it gets no work", self._refused[node])

    def _survey(self) -> None:
        """Ask for the workers that are missing, and give up if none has been there for too long."""
        now = self.now()
        self._next_survey = now + SURVEY_SECONDS
        cpus = 0
        if not self._private:
            nodes = [node for node in self._ray.nodes() if node["Alive"] and node["NodeID"] not in self._refused]
            cpus = sum(int(node["Resources"].get("CPU", 0)) for node in nodes)
            if self._refused and not cpus:
                raise SolveError(f"no node can run a worker: {next(iter(self._refused.values()))}")
            if not self._cpu_was_free and not self._has_workers():  # before our own requests take it
                self._cpu_was_free = self._ray.available_resources().get("CPU", 0) >= 1
        # One request always stands, so that an autoscaler sees the demand.
        for _ in range((self._wanted or max(1, cpus)) - len(self._actors)):
            self._start()
        if self._has_workers():
            self._deserted_since, self._warned, self._cpu_was_free = now, False, False
        elif now - self._deserted_since > self._timeout:
            raise SolveError(f"no worker has started in {self._timeout:g} s: {self._why_deserted(cpus)}")
        elif now - self._deserted_since > WARN_SECONDS and not self._warned and not self._private:
            self._warned = True
            log.warning("waiting up to %g s for a worker: %s", self._timeout, self._why_deserted(cpus))

    def _has_workers(self) -> bool:
        return any(actor.greeted for actor in self._actors.values())

    def _why_deserted(self, cpus: int) -> str:
        if self._private or self._cpu_was_free:
            return "Ray is slow to start one; the option cluster_timeout allows more time"
        return f"the Ray cluster has no free CPU (of {cpus} in all)"

    def _start(self) -> None:
        number, self._next_number = self._next_number, self._next_number + 1
        placement: dict[str, Any] = (
            {"num_cpus": 0} if self._private else {"num_cpus": 1, "scheduling_strategy": "SPREAD"}
        )
        if self._group is not None:
            # The group's CPUs are the caller's, which may hold them all itself, as a trial of Ray Tune does.
            seat = self._seats[number % len(self._seats)]
            inside = self._ray.util.scheduling_strategies.PlacementGroupSchedulingStrategy(self._group, seat)
            placement = {"num_cpus": 0, "scheduling_strategy": inside}
        elif self._refused:
            placement["label_selector"] = {"ray.io/node-id": f"!in({','.join(self._refused)})"}
        handle = self._class.options(max_concurrency=2, max_restarts=0, enable_task_events=False, **placement).remote()
        actor = self._actors[number] = Actor(handle, handle.hello.remote(number, build_id(), not self.has_hosts))
        self._calls[actor.call] = number
