"""Solves a linear program from start to finish, and returns only what it can prove.

Every method ends in the simplex method, so an optimum has a basis unless the crossover is left out. Each candidate
answer is checked on the program as it was given. One that fails leads to the next, from cheap to dear: the same basis
on the whole program, tighter tolerances, no scaling, auxiliary programs, then fresh starts with each method. One that
passes but leaves a doubt is refined or finished exactly, and is given as it is only if neither that nor the cheaper
attempts settle it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lpcore import certificates, tolerances
from lpcore.arrays import ByteArray, FloatArray
from lpcore.clock import Clock
from lpcore.confirmation import Confirmation
from lpcore.contenders import Setting
from lpcore.frugality import frugal_memory
from lpcore.ipm.solver import Trace
from lpcore.methods import finish, run_method
from lpcore.presolve import presolve as presolve_program
from lpcore.program import LinearProgram, LpSolution, LpStatus, Method
from lpcore.rescue import elastic_program, ray_program, without_huge_sides
from lpcore.simplex.solver import Ending, Simplex
from lpcore.watch import Watch

__all__ = ["Method", "solve_program"]

PROVED_BY_A_RAY = {LpStatus.INFEASIBLE, LpStatus.UNBOUNDED}


def solve_program(
    lp: LinearProgram,
    *,
    method: Method = "auto",
    clock: Clock | None = None,
    presolve: bool = True,
    basis: ByteArray | None = None,
    threads: int = 1,
    seed: int = 0,
    trace: Trace | None = None,
    crossover: bool = True,
    watch: Watch | None = None,
) -> LpSolution:
    """An answer whose certificate holds on `lp`, or else a status that says why there is none.

    After a limit, it has the best `bound` that was proven, and a feasible `x` if one was met. `watch` shows them
    meanwhile.

    A `basis` starts the simplex method on `lp` itself, without presolve or the interior-point method.
    `iterations` counts simplex and crossover pivots and interior-point iterations together.
    """
    if certificates.bounds_cross(lp):
        return LpSolution(LpStatus.INFEASIBLE)
    clock = clock or Clock()
    attempts = _Attempts(lp, clock, threads, seed, trace, watch or Watch(clock))
    confirmation = Confirmation(lp, attempts.clock)
    answer = None
    with frugal_memory(lp.matrix.nnz):
        if not crossover and basis is None and not clock.expired():
            first = attempts.first(method, presolve, None, crossover=False)
            if certificates.is_certified(lp, first) and confirmation.is_needless(first):
                answer = first
            basis = first.basis
        if answer is None and not clock.expired():
            answer = _best_answer(attempts, confirmation, method, presolve, basis)
    iterations = attempts.iterations + confirmation.iterations
    if answer is not None:
        return replace(_tidied(lp, answer), iterations=iterations)
    if not attempts.clock.expired():
        return LpSolution(LpStatus.NUMERICAL_TROUBLE, iterations=iterations)
    status = LpStatus.INTERRUPTED if attempts.clock.interrupted else LpStatus.TIME_LIMIT
    x = attempts.best_point()
    objective = None if x is None else float(lp.cost @ x) + lp.offset
    return LpSolution(status, objective, x, iterations=iterations, bound=attempts.watch.bound)


def _best_answer(
    attempts: "_Attempts", confirmation: Confirmation, method: Method, presolve: bool, basis: ByteArray | None
) -> LpSolution | None:
    doubtful, furthest = None, LpSolution(LpStatus.NUMERICAL_TROUBLE)
    for candidates in (attempts.first_candidates(method, presolve, basis), attempts.fresh_candidates(method)):
        for number, candidate in enumerate(candidates):
            certified = certificates.is_certified(attempts.lp, candidate)
            if certified and confirmation.is_needless(candidate):
                return candidate
            if attempts.clock.expired():
                return None
            # What postsolve has spoilt is mended more cheaply by the next candidate.
            if certified or number > 0 or confirmation.is_small:
                if (answer := confirmation.settle(candidate, attempts.iterations)) is not None:
                    return answer
            doubtful = doubtful or (candidate if certified else None)
            furthest = furthest if candidate.basis is None else candidate
        if doubtful is not None:
            exact = confirmation.exactly(doubtful)
            return exact or (None if attempts.clock.expired() or confirmation.refutes(doubtful) else doubtful)
    return confirmation.last_resort(furthest)


@dataclass
class _Attempts:
    lp: LinearProgram
    clock: Clock
    threads: int
    seed: int
    trace: Trace | None
    watch: Watch
    iterations: int = 0
    restore: Callable[[LpSolution], LpSolution] | None = None  # of the watched program

    def first_candidates(self, method: Method, presolve: bool, basis: ByteArray | None) -> Iterator[LpSolution]:
        yield from self.with_repairs(self.first(method, presolve, basis))

    def first(self, method: Method, presolve: bool, basis: ByteArray | None, crossover: bool = True) -> LpSolution:
        if presolve and basis is None:
            return self.presolved(method, crossover)
        self._watch_anew(None)
        return self.run(self.lp, method, basis, crossover=crossover, watched=True)

    def best_point(self) -> FloatArray | None:
        x = self.watch.x
        if x is not None and self.restore is not None:
            x = self.restore(LpSolution(LpStatus.TIME_LIMIT, x=x)).x
        return x if x is not None and certificates.is_feasible(self.lp, x) else None

    def _watch_anew(self, restore: Callable[[LpSolution], LpSolution] | None) -> None:
        self.restore, self.watch.x, self.watch.value = restore, None, np.inf

    def fresh_candidates(self, method: Method) -> Iterator[LpSolution]:
        relaxed = without_huge_sides(self.lp)
        if relaxed is not None:
            yield self.run(relaxed, method)
        fallbacks: tuple[Method, ...] = ("dual", "primal", "ipm")
        for fallback in sorted(fallbacks, key=lambda other: other == method):
            self.seed += 1
            yield from self.with_repairs(self.run(self.lp, fallback))

    def presolved(self, method: Method, crossover: bool) -> LpSolution:
        reduction = presolve_program(self.lp, self.clock)
        if reduction.status == "infeasible" and method != "primal":
            # Costs play no part in the certificate, and only lead the dual method on a longer way to it.
            proof = self.run(replace(self.lp, cost=np.zeros(self.lp.num_cols)), "dual")
            if proof.status == LpStatus.INFEASIBLE:
                return proof
        if reduction.status != "reduced":
            return self.run(self.lp, "primal" if method == "primal" else "dual")
        self._watch_anew(reduction.postsolve)
        solution = self.run(reduction.lp, method, crossover=crossover, watched=True)
        if reduction.lp is self.lp or solution.status not in PROVED_BY_A_RAY:
            return reduction.postsolve(solution)
        # Rays do not survive postsolve, but the basis that showed one does, and mostly shows it again at once.
        basis = reduction.postsolve(replace(solution, status=LpStatus.OPTIMAL)).basis
        return self.run(self.lp, "primal" if method == "primal" or solution.ray is not None else "dual", basis)

    def run(
        self,
        lp: LinearProgram,
        method: Method,
        basis: ByteArray | None = None,
        *,
        strict: bool = False,
        scaled: bool = True,
        crossover: bool = True,
        watched: bool = False,
    ) -> LpSolution:
        simplex = Simplex(lp, self.clock, self.seed, scaled)
        if strict:
            simplex.set_tolerances(tolerances.STRICT, tolerances.STRICT)
        if basis is not None:
            simplex.set_basis(basis)
        setting = Setting(self.clock, self.threads, self.seed, crossover, self.trace, self.watch if watched else None)
        point = None
        if basis is not None and method not in ("dual", "primal"):
            finish(simplex, lp)
        else:
            point = run_method(simplex, lp, method, setting)
        self.iterations += setting.iterations + simplex.iterations
        if point is not None:
            return LpSolution(LpStatus.OPTIMAL, float(lp.cost @ point.x) + lp.offset, point.x, point.y)
        solution = simplex.solution()
        if watched and simplex.status == Ending.STOPPED:
            self.watch.see(lp, lambda: (simplex.values()[: lp.num_cols], simplex.working_duals()))
        if solution.status in PROVED_BY_A_RAY:
            return replace(solution, x=simplex.values()[: lp.num_cols], row_duals=simplex.row_duals())
        return solution

    def with_repairs(self, solution: LpSolution) -> Iterator[LpSolution]:
        """`solution`, then what can be made of it if it fails its check."""
        yield solution
        claims = {solution.status}
        for strict, scaled in ((False, True), (True, True), (True, False)):
            solution = self.run(self.lp, "auto", solution.basis, strict=strict, scaled=scaled)
            claims.add(solution.status)
            yield solution
        if claims & PROVED_BY_A_RAY:
            yield from self.from_auxiliary_programs()

    def from_auxiliary_programs(self) -> Iterator[LpSolution]:
        nearest = self.run(elastic_program(self.lp), "dual", strict=True)
        if nearest.status == LpStatus.OPTIMAL and nearest.x is not None and nearest.row_duals is not None:
            yield LpSolution(LpStatus.INFEASIBLE, farkas=nearest.row_duals)
            ray = self.run(ray_program(self.lp), "dual", strict=True).x
            yield LpSolution(LpStatus.UNBOUNDED, x=nearest.x[: self.lp.num_cols], ray=ray)


def _tidied(lp: LinearProgram, solution: LpSolution) -> LpSolution:
    """A certified answer in the form that was checked, with nothing that its status does not promise."""
    if solution.x is not None and solution.row_duals is not None and solution.status == LpStatus.OPTIMAL:
        duals = certificates.usable_multipliers(lp, solution.row_duals)
        return replace(solution, objective=float(lp.cost @ solution.x) + lp.offset, row_duals=duals)
    if solution.farkas is not None:
        farkas = certificates.usable_multipliers(lp, solution.farkas)
        return LpSolution(LpStatus.INFEASIBLE, farkas=farkas / np.abs(farkas).max())
    return LpSolution(solution.status, x=solution.x, ray=solution.ray)
