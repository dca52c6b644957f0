"""`concurrent`: the methods run at once, each in a thread with a simplex solver of its own. The first to end counts.

The kernels hold no lock while they work. Which method wins, and so which of several optima is found, can differ from
run to run.
"""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import replace

from lpcore.clock import Clock
from lpcore.contenders import Setting
from lpcore.program import LinearProgram, Method, Point
from lpcore.simplex.solver import Ending, Simplex
from lpcore.watch import Watch

# `auto` soon leaves the simplex method to its rival, and takes the better of the other two.
RACERS: tuple[Method, ...] = ("dual", "auto", "pdlp", "primal")
DECIDED = Ending.OPTIMAL, Ending.INFEASIBLE, Ending.UNBOUNDED
WAIT_SECONDS = 0.005

RunMethod = Callable[[Simplex, LinearProgram, Method, Setting], Point | None]


def race(
    simplex: Simplex,
    lp: LinearProgram,
    setting: Setting,
    run_method: RunMethod,
    finish: Callable[[Simplex, LinearProgram], None],
) -> Point | None:
    """As `run_method`. The winner's basis goes to `simplex`."""

    def run(method: Method, own: Setting) -> tuple[Simplex, Point | None, Setting]:
        solver = Simplex(lp, own.clock, own.seed)
        point = run_method(solver, lp, method, own)
        own.clock.check()
        return solver, point, own

    methods, winner = RACERS[: setting.threads], None
    settings = [_for_racer(setting, method, spare=setting.threads - len(methods)) for method in methods]
    with ThreadPoolExecutor(len(methods)) as pool:
        running = {pool.submit(run, method, own) for method, own in zip(methods, settings, strict=True)}
        try:
            while running and winner is None and not setting.clock.expired():
                done, running = wait(running, WAIT_SECONDS, FIRST_COMPLETED)
                for solver, point, own in (future.result() for future in done):
                    winner = (solver, point, own) if point is not None or solver.status in DECIDED else winner
                _gather(setting.watch, settings)
        finally:
            for own in settings:
                own.clock.interrupted = True
    _gather(setting.watch, settings)
    if winner is None:
        simplex.solve_dual()
        return None
    solver, point, own = winner
    setting.iterations += own.iterations + solver.iterations
    if point is None:
        simplex.set_basis(solver.basis())
        finish(simplex, lp)
    return point


def _for_racer(setting: Setting, method: Method, spare: int) -> Setting:
    clock = Clock()
    clock.deadline = setting.clock.deadline
    threads, watch = 1 + spare * (method == "auto"), setting.watch and Watch(clock)
    return replace(setting, clock=clock, threads=threads, watch=watch, trace=None, iterations=0)


def _gather(watch: Watch | None, settings: list[Setting]) -> None:
    if watch is not None:
        watches = [own.watch for own in settings if own.watch is not None]
        best = min(watches, key=lambda each: each.value)
        watch.iterations, watch.bound = max(each.iterations for each in watches), max(each.bound for each in watches)
        watch.x, watch.value = best.x, best.value
