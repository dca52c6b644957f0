"""Mehrotra's predictor-corrector method, as a trace of the solver's own (see `lpcore.ipm.predictor_corrector`)."""

from dataclasses import replace

from lpcore import certificates
from lpcore.clock import Clock
from lpcore.inputs import checked_program
from lpcore.ipm.barrier import IpmIteration
from lpcore.ipm.solver import InteriorSolver
from lpcore.program import LinearProgram, LpStatus
from lpcore.solve import solve_program
from lpcore.textbook.explanation import Explanation, Step
from lpcore.textbook.forms import GeneralForm

NOTE = (
    "This is the solver's own interior-point method, without presolve. The predictor aims at mu = 0, and would leave "
    "the share of mu shown. Its cube is the centring weight. The corrector adds that centring and the predictor's "
    "second-order error; extra correctors (Gondzio's) are kept where they lengthen the steps."
)


def mehrotra(lp: GeneralForm) -> Explanation:
    arrays = (lp.sense * lp.cost, lp.matrix, lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper)
    cost, matrix, row_lower, row_upper, col_lower, col_upper = (array.astype(float) for array in arrays)
    program = checked_program(cost, matrix, row_lower, row_upper, col_lower, col_upper, float(lp.sense * lp.offset))
    steps = _trace(lp, program) if program.matrix.nnz and not certificates.bounds_cross(program) else []
    found = solve_program(program, method="ipm", presolve=False)
    answer = Explanation(lp, "limit", "Floating point gave out.", steps, [NOTE], found.x, None, found.farkas, found.ray)
    if found.status == LpStatus.OPTIMAL and found.row_duals is not None:
        reason = "The crossover and the simplex method take the last iterate to an optimal vertex."
        return replace(answer, status="optimal", conclusion=reason, y=lp.sense * found.row_duals)
    reason = "The method assumes an optimum and reaches none. The solver then turns to the simplex method for a proof."
    if found.status == LpStatus.INFEASIBLE:
        return replace(answer, status="infeasible", conclusion=reason)
    return replace(answer, status="unbounded", conclusion=reason) if found.status == LpStatus.UNBOUNDED else answer


def _trace(lp: GeneralForm, program: LinearProgram) -> list[Step]:
    solver = InteriorSolver(program, Clock(), primal_only=True)
    scaled, steps = solver.scaled, []

    def watch(line: IpmIteration) -> None:
        assert solver.barrier is not None
        method = solver.barrier.method
        values, _ = solver.barrier.form.restored(*method.iterate.values())
        x = values[: program.num_cols] * scaled.col_scale
        facts = {
            "mu": line.mu,
            "primal_residual": line.primal_error,
            "dual_residual": line.dual_error,
        }
        if line.number:
            facts |= {"predictor": method.predicted_share, "centring": method.centring, "extra": method.correctors}
            facts |= {"primal_step": line.primal_step, "dual_step": line.dual_step}
        steps.append(Step("", lp.sense * line.primal_objective, x.tolist(), facts))

    while solver.step(trace=watch):
        pass
    return steps
