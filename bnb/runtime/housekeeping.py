"""Keep the queue of open nodes within its share of memory."""

import logging

from bnb.runtime import machine
from bnb.runtime.run import Run
from bnb.subsolvers.tree.node_queue import NodeQueue

QUEUE_SHARE = 1 / 3  # of the memory limit
CROWDED = 0.8  # past this share of the limit, the queue gives way to whatever else is growing
SMALLEST_ALLOWANCE = 2**18

log = logging.getLogger("bnb")


class QueueKeeper:
    def __init__(self, queue: NodeQueue, run: Run) -> None:
        self.queue, self.run = queue, run
        self._most_memory = 0.0
        queue.allowance = QUEUE_SHARE * (run.limits.memory if run.options.memory_limit else machine.usable_memory())

    def make_room(self) -> None:
        queue, limits, statistics = self.queue, self.run.limits, self.run.statistics
        if limits.memory_used > self._most_memory:
            self._most_memory = limits.memory_used + 0.02 * limits.memory
            if limits.memory_used > CROWDED * limits.memory and not self.run.options.deterministic:
                queue.allowance = max(SMALLEST_ALLOWANCE, min(queue.allowance, 0.75 * queue.heap.size()))
        while queue.overflows() and limits.halted != "memory_limit":
            if "driver.spills" not in statistics.tallies:
                log.info("the open nodes have filled their share of memory: going depth-first and spilling to disk")
            try:
                with statistics.measure("driver.spills"):
                    queue.spill()
            except OSError as error:
                log.warning("cannot spill open nodes to disk: %s", error.strerror)
                limits.halt("memory_limit")
