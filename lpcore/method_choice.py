"""What `auto` means: the dual simplex method, unless the interior-point method promises to be quicker.

The simplex method needs a few pivots for each row, and a pivot touches a share of the matrix. The interior-point method
needs some thirty iterations whatever the size, and the analysis of its factor says what one of them costs.
"""

from lpcore.ipm.solver import InteriorSolver
from lpcore.program import LinearProgram

# Below this many rows times nonzeros, the simplex method is done before the analysis would be.
SMALL = 5e6
FLOPS_PER_SIMPLEX_WORK = 20.0


def interior_solver_if_quicker(lp: LinearProgram) -> InteriorSolver | None:
    simplex_work = float(lp.num_rows) * lp.matrix.nnz
    if simplex_work < SMALL:
        return None
    solver = InteriorSolver(lp)
    if solver.plan is None or solver.plan.shape.flops > FLOPS_PER_SIMPLEX_WORK * simplex_work:
        return None
    return solver
