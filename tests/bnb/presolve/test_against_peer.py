"""Problems with free and unbounded columns, which cannot be enumerated, against HiGHS without its presolve."""

import highspy
import numpy as np
import pytest

from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.core.techniques import PresolveSwitches
from bnb.plugins.presolve import presolve
from lpcore.clock import Clock
from tests.support.peer import loaded_highs
from tests.support.reducible import reducible_program
from tests.support.tiny_milps import violation

Status = highspy.HighsModelStatus
NO_OPTIMUM = (Status.kInfeasible, Status.kUnbounded, Status.kUnboundedOrInfeasible)


def solve(problem):
    """The status, and the optimal value and point if there are any."""
    if problem.lp.num_cols == 0:
        return Status.kOptimal, problem.lp.offset, np.zeros(0)
    highs = loaded_highs(problem.lp, problem.integer)
    for option, value in {"mip_rel_gap": 0.0, "mip_max_nodes": 300, "mip_feasibility_tolerance": 1e-8}.items():
        highs.setOptionValue(option, value)
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    highs.setOptionValue("time_limit", 1.0)
    highs.run()
    x = np.array(highs.getSolution().col_value)
    return highs.getModelStatus(), highs.getObjectiveValue(), np.where(problem.integer, np.rint(x), x)


def check_seed(seed):
    rng = np.random.default_rng([seed, 2])
    lp = reducible_program(seed)
    problem = Problem(lp, rng.random(lp.num_cols) < rng.choice([0.2, 0.6, 1]))
    share = rng.choice([1, 0.5])
    switches = {name: bool(rng.random() < share) for name in PresolveSwitches.model_fields if name != "enabled"}
    presolved = presolve(problem, Options(presolve=PresolveSwitches(**switches)), Clock(), Statistics())
    status, value, _ = solve(problem)
    if presolved.status != "reduced":
        assert status != Status.kOptimal
        assert presolved.status != "infeasible" or status != Status.kUnbounded
        return
    reduced_status, reduced_value, x = solve(presolved.problem)
    if reduced_status == Status.kOptimal:
        assert status not in NO_OPTIMUM
        restored = presolved.postsolve.restore(x)
        assert violation(lp, restored) <= 1e-6
        assert lp.cost @ restored + lp.offset == pytest.approx(reduced_value, abs=1e-5)
        assert status != Status.kOptimal or reduced_value <= value + 1e-5
    elif reduced_status in NO_OPTIMUM:
        assert status != Status.kOptimal


def test_problems_with_infinite_bounds():
    for seed in range(400):
        check_seed(seed)
