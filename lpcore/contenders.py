"""The methods behind one interface: each works for a while, and foresees the work that it has left.

Work is in the simplex method's units, of about a nanosecond. It is counted, so every run takes the same course.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from lpcore import tolerances
from lpcore.clock import Clock
from lpcore.ipm import analysis
from lpcore.ipm.solver import InteriorSolver, Trace
from lpcore.pdlp.solver import FirstOrderSolver, iteration_work
from lpcore.program import LinearProgram, Point
from lpcore.sifting import Sifting
from lpcore.simplex.solver import Ending, Simplex
from lpcore.watch import Watch

LEAST_SLICE, LONGEST_SLICE = 3e6, 5e8
PIVOTS_PER_INFEASIBILITY = 8.0  # most pivots make new infeasibilities, and their price rises
DUAL_STUBBORNNESS = 2.0  # it is held to need at least this many times what it has spent
SIFTING_STUBBORNNESS = 1.5
LEAST_INTERIOR_ITERATIONS = 6
PLANNING_PATIENCE = 10.0  # a first plan may be far from the best, so it is finished once that is cheap beside the rest
HOPEFUL_STEPS, TRIAL_STEPS, SET_UP_STEPS = 25_000, 600, 100
STALL_STEPS = 50_000


@dataclass
class Setting:
    """What the methods of one solve share. Without `crossover`, a point that proves itself optimal is the answer."""

    clock: Clock
    threads: int = 1
    seed: int = 0
    crossover: bool = True
    trace: Trace | None = None
    watch: Watch | None = None
    iterations: int = 0  # beside those of the simplex solver that ends the solve,
    work: float = 0.0  # and likewise

    def count(self, iterations: int, by_last_simplex: bool = False) -> None:
        self.iterations += 0 if by_last_simplex else iterations
        if self.watch is not None:
            self.watch.iterations += iterations


class Contender:
    """One that has `ended` with no `point` has failed, unless it is the simplex method."""

    def __init__(self, lp: LinearProgram, setting: Setting) -> None:
        self.lp, self.setting = lp, setting
        self.spent, self.ended = 0.0, False

    def forecast(self) -> float:
        raise NotImplementedError

    def advance(self) -> None:
        raise NotImplementedError

    def point(self) -> Point | None:
        return None

    def finish(self) -> Point | None:
        while not self.ended and not self.setting.clock.expired():
            self.advance()
        return self.point()

    def _spend(self, work: float) -> None:
        """For work outside the simplex method, which tells the clock of its own."""
        self.spent += work
        self.setting.work += work
        self.setting.clock.spend(int(work))

    def _show(self, point: Callable[[], Point | None]) -> None:
        if self.setting.watch is not None:
            self.setting.watch.see(self.lp, lambda: (found := point()) and (found.x, found.y))


class DualContender(Contender):
    """Each infeasible row takes several pivots, at the price that pivots have by now."""

    def __init__(self, lp: LinearProgram, setting: Setting, simplex: Simplex, growth: float = 0.3) -> None:
        super().__init__(lp, setting)
        self.simplex, self._growth = simplex, growth
        self._least = LEAST_SLICE + 50.0 * (lp.matrix.nnz + lp.num_rows + lp.num_cols)
        self._left = 0.0

    def forecast(self) -> float:
        return max(self._left, DUAL_STUBBORNNESS * self.spent)

    def advance(self) -> None:
        simplex = self.simplex
        limit, work, pivots = simplex.work_limit, simplex.work, simplex.iterations
        simplex.work_limit = int(max(self._least, min(self._growth * self.spent, LONGEST_SLICE)))
        simplex.resumes = True
        self.ended = simplex.solve_dual() != Ending.LIMIT
        simplex.work_limit, simplex.resumes = limit, False
        work, pivots = simplex.work - work, simplex.iterations - pivots
        self.spent += work
        self.setting.count(pivots, by_last_simplex=True)
        if not self.ended:
            self._left = PIVOTS_PER_INFEASIBILITY * simplex.infeasibilities() * work / max(pivots, 1)
        if self.setting.watch is not None and simplex.status in (Ending.LIMIT, Ending.STOPPED):
            self.setting.watch.see(self.lp, lambda: (None, simplex.working_duals()))


class SiftingContender(Contender):
    """When it has ended, the simplex solver holds its basis, and has little or nothing left to do."""

    def __init__(self, lp: LinearProgram, setting: Setting, simplex: Simplex) -> None:
        super().__init__(lp, setting)
        self.simplex, self._sifting = simplex, Sifting(lp, setting.clock, setting.seed)

    def forecast(self) -> float:
        return SIFTING_STUBBORNNESS * self.spent

    def advance(self) -> None:
        sifting, before = self._sifting, self._sifting.iterations
        self.ended = not sifting.step()
        self.setting.work += sifting.work - self.spent
        self.spent = sifting.work
        self.setting.count(sifting.iterations - before)
        if self.setting.watch is not None:
            self.setting.watch.see(self.lp, lambda: (None, sifting.duals))
        if self.ended:
            self.simplex.set_basis(sifting.basis)
            self.simplex.solve_dual()


class InteriorContender(Contender):
    """Some thirty iterations, whose price is known once the factorisation is planned."""

    def __init__(self, lp: LinearProgram, setting: Setting, max_entries: float, iterates: bool) -> None:
        super().__init__(lp, setting)
        self._max_entries, self._iterates = max_entries, iterates
        self._solver: InteriorSolver | None = None
        self._least: float | None = None

    @property
    def is_sketched(self) -> bool:
        return self._solver is not None

    def forecast(self) -> float:
        if (solver := self._solver) is None:
            self._least = self._least or analysis.Planner(self.lp, self.setting.clock, self._max_entries).least_work()
            return self._least
        plan = solver.plan if solver.planner is None else solver.planner.plan
        left = max(analysis.USUAL_ITERATIONS - solver.iterations, LEAST_INTERIOR_ITERATIONS)
        if plan is None:
            return math.inf
        work = left * plan.iteration_work
        return work if solver.planner is None else min(work, PLANNING_PATIENCE * solver.planner.finishing_work())

    def advance(self) -> None:
        if (solver := self._solver) is None:
            solver = self._solver = InteriorSolver(self.lp, self.setting.clock, self._max_entries)
            assert solver.planner is not None
            solver.planner.sketch()
            self.ended = solver.planner.plan is None and not self._iterates
            return
        if solver.planner is not None:
            self.ended = solver.make_plan() is None and not self._iterates
            return
        before = solver.iterations
        self.ended = not solver.step(self.setting.threads, self.setting.trace)
        if self.setting.crossover and solver.barrier is not None:
            self.ended |= bool(solver.barrier.error <= tolerances.IPM_BEFORE_CROSSOVER)
        self._spend(0.0 if solver.barrier is None else solver.barrier.ladder.work)
        self.setting.count(solver.iterations - before)
        self._show(solver.point)

    def point(self) -> Point | None:
        point = None if self._solver is None else self._solver.point()
        return point if point is not None and point.error <= tolerances.IPM_USABLE else None


class FirstOrderContender(Contender):
    """Its error falls by a steady factor for each step, or more slowly. It gives up when it has long stood still."""

    def __init__(self, lp: LinearProgram, setting: Setting) -> None:
        super().__init__(lp, setting)
        self._solver: FirstOrderSolver | None = None
        self._goal = tolerances.FIRST_ORDER_CROSSOVER if setting.crossover else tolerances.FIRST_ORDER_OPTIMALITY

    def forecast(self) -> float:
        steps, price = 0 if self._solver is None else self._solver.iterations, iteration_work(self.lp)
        if self._solver is None or steps < TRIAL_STEPS:
            return (HOPEFUL_STEPS + SET_UP_STEPS) * price
        earlier, error = self._halfway()
        digits = math.log(max(self._solver.error, self._goal) / self._goal)
        needed = digits * (steps - earlier) / max(math.log(error / self._solver.error), 0.3)
        return needed * price

    def advance(self) -> None:
        solver = self._solver = self._solver or FirstOrderSolver(self.lp, self.setting.clock)
        before = solver.iterations
        solver.step()
        self._spend((solver.iterations + SET_UP_STEPS) * iteration_work(self.lp) - self.spent)
        stalled = solver.iterations > STALL_STEPS and not solver.error < 0.9 * self._halfway()[1]
        self.ended = solver.error <= self._goal or stalled or solver.error == math.inf
        self.setting.count(solver.iterations - before)
        self._show(solver.point)

    def point(self) -> Point | None:
        return self._solver.point() if self._solver and self._solver.error <= tolerances.IPM_USABLE else None

    def _halfway(self) -> tuple[int, float]:
        assert self._solver is not None
        errors = self._solver.errors
        return next((each for each in reversed(errors) if 2 * each[0] <= self._solver.iterations), errors[0])
