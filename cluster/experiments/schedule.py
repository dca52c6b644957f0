"""Run the pending runs side by side, within a number of cores."""

import queue
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence

from cluster.experiments.messages import Answer
from cluster.experiments.plan import Run

OVERTAKING = 4  # places in the queue, for each core


def side_by_side(runs: Sequence[Run], cores: int, attempt: Callable[[Run], Answer]) -> Iterator[tuple[Run, Answer]]:
    """Yield each run as it ends. The earliest run that fits starts next; one that can never fit runs alone.

    Narrow runs overtake a wide one only so far, or all wide runs would come last and meet another state of the machine.
    A core is handed out again only after the caller has dealt with the run that held it.
    """

    def width(run: Run) -> int:
        # Workers on a cluster take cores that cannot be counted from here.
        return cores if run.setting.options.get("address") else min(run.setting.cores, cores)

    def work(run: Run) -> None:
        try:
            ended.put((run, attempt(run)))
        except Exception as error:
            ended.put((run, error))

    def take_next(free: int) -> Run | None:
        heads = sorted((line[0], needed) for needed, line in waiting.items() if line)
        for position, needed in heads:
            if needed <= free and position <= heads[0][0] + OVERTAKING * cores:
                return runs[waiting[needed].popleft()]
        return None

    ended: queue.SimpleQueue[tuple[Run, Answer | Exception]] = queue.SimpleQueue()
    waiting: defaultdict[int, deque[int]] = defaultdict(deque)
    for position, run in enumerate(runs):
        waiting[width(run)].append(position)
    free = cores
    for _ in runs:
        while (starting := take_next(free)) is not None:
            free -= width(starting)
            threading.Thread(target=work, args=(starting,), daemon=True).start()
        run, outcome = ended.get()
        if isinstance(outcome, Exception):
            raise outcome
        yield run, outcome
        free += width(run)
