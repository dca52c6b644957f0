"""HiGHS, with its own presolve off, as the independent judge of presolve."""

import highspy
import numpy as np

from lpcore.program import BasisStatus, LpSolution, LpStatus

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: LpStatus.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: LpStatus.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: LpStatus.UNBOUNDED,
}
_SIDES = {
    highspy.HighsBasisStatus.kBasic: BasisStatus.BASIC,
    highspy.HighsBasisStatus.kLower: BasisStatus.AT_LOWER,
    highspy.HighsBasisStatus.kUpper: BasisStatus.AT_UPPER,
    highspy.HighsBasisStatus.kZero: BasisStatus.AT_ZERO,
}


def loaded_highs(lp, integer=None):
    highspy.Highs.resetGlobalScheduler(True)  # or it refuses to run after a solve with another number of threads
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("presolve", "off")
    model = highspy.HighsLp()
    model.num_col_, model.num_row_, model.offset_ = lp.num_cols, lp.num_rows, lp.offset
    model.col_cost_, model.col_lower_, model.col_upper_ = lp.cost, lp.col_lower, lp.col_upper
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_ = lp.matrix.indptr, lp.matrix.indices
    model.a_matrix_.value_ = lp.matrix.data
    if integer is not None:
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
    highs.passModel(model)
    return highs


def peer_solution(lp):
    if lp.num_cols == 0:
        assert lp.num_rows == 0
        return LpSolution(LpStatus.OPTIMAL, lp.offset, np.zeros(0), np.zeros(0), np.zeros(0, np.int8))
    highs = loaded_highs(lp)
    highs.run()
    status = _STATUSES.get(highs.getModelStatus(), LpStatus.NUMERICAL_TROUBLE)
    if status != LpStatus.OPTIMAL:
        return LpSolution(status)
    solution, basis = highs.getSolution(), highs.getBasis()
    sides = np.array([_SIDES[side] for side in [*basis.col_status, *basis.row_status]], np.int8)
    return LpSolution(
        status, highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual), sides
    )
