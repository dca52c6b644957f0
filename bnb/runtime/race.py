"""Solve the root in the driver's process, while the other cores race it with other settings.

Every racer's solutions go to the incumbent and from there to all the others. The first to finish supplies the root.
"""

import math

from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.runtime.machine import usable_cores
from bnb.runtime.protocol import Lost, Race, RootDone, RootSolution
from bnb.runtime.run import Run, Standing
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.root import Root, solve_root

MOST_RACERS = 15


def race_root(problem: Problem, options: Options, incumbent: Incumbent, run: Run) -> Root:
    race = _RootRace(problem, options, incumbent, run)
    run.standing = lambda: Standing(0, 1, race.bound)
    # Racers need the other cores, and the last digits of a factorisation depend on its threads.
    single = race.places or options.deterministic or run.backend == "simulated"
    threads = 1 if single else min(run.cores, usable_cores())
    with run.polling(race.poll):
        root = solve_root(
            problem, options, run.clock, run.statistics, incumbent, race.raise_bound, threads, run.root_memory
        )
    if race.winner is not None:
        run.clock.interrupted = False
        run.clock.interrupted |= run.halted is not None or run.clock.error is not None
        if root.status in ("stopped", "trouble"):
            run.iterations += root.iterations
            run.statistics.merge(race.winner.statistics)
            run.statistics.add("driver.roots_from_racers")
            root = race.winner.root
    run.nodes += root.nodes
    run.iterations += root.iterations
    return root


class _RootRace:
    def __init__(self, problem: Problem, options: Options, incumbent: Incumbent, run: Run) -> None:
        self.order = Race(incumbent.model, problem, options)
        self.incumbent = incumbent
        self.run = run
        self.bound = -math.inf
        self.winner: RootDone | None = None
        self.racers: dict[int, float] = {}  # and the best value that each has heard of
        racing = options.racing and not options.deterministic and run.backend != "simulated"
        whole_cluster = options.address is not None and options.workers is None
        self.places = 0 if not racing else MOST_RACERS if whole_cluster else min(run.cores - 1, MOST_RACERS)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def poll(self) -> None:
        if self.winner is None and (self.places or self.racers):
            with self.run.or_alone():
                if self.run.pool_is_due():
                    self._exchange()

    def _exchange(self) -> None:
        crew, incumbent = self.run.hire(), self.incumbent
        for worker, report in crew.reports(0.0):
            if isinstance(report, RootSolution):
                if incumbent.offer(report.x):
                    self.racers[worker] = incumbent.value
            elif isinstance(report, RootDone):
                if report.root.status in ("open", "closed") and incumbent.matches(report.value):
                    self.winner = self.winner or report
                    self.run.clock.interrupted = True
            elif isinstance(report, Lost):
                self.racers.pop(worker, None)
        for worker in crew.members:
            if worker not in self.racers and self.places:
                self.places -= 1
                self.racers[worker] = math.inf
                crew.pool.share(worker, self.order)
            if incumbent.x is not None and incumbent.value < self.racers.get(worker, -math.inf):
                self.racers[worker] = incumbent.value
                crew.pool.send(worker, RootSolution(incumbent.x))
