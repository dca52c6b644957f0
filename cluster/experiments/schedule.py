"""Run the pending runs side by side, within a number of cores."""

import queue
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence

from cluster.experiments.messages import Answer
from cluster.experiments.plan import Run


def side_by_side(runs: Sequence[Run], cores: int, attempt: Callable[[Run], Answer]) -> Iterator[tuple[Run, Answer]]:
    """Yield each run as it ends. The earliest run that fits starts next; one that can never fit runs alone.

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

    ended: queue.SimpleQueue[tuple[Run, Answer | Exception]] = queue.SimpleQueue()
    waiting: defaultdict[int, deque[int]] = defaultdict(deque)
    for position, run in enumerate(runs):
        waiting[width(run)].append(position)
    free = cores
    for _ in runs:
        while fitting := [line for needed, line in waiting.items() if line and needed <= free]:
            run = runs[min(fitting, key=lambda line: line[0]).popleft()]
            free -= width(run)
            threading.Thread(target=work, args=(run,), daemon=True).start()
        run, outcome = ended.get()
        if isinstance(outcome, Exception):
            raise outcome
        yield run, outcome
        free += width(run)
