"""Run the solver tests that SciPy, PuLP and CVXPY ship, from their installed files, against bnb's adapters.

python -m benchmarks.library_suites [milp] [linprog] [pulp] [cvxpy]
"""

import inspect
import os
import sys
import tempfile
import unittest
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import pytest

from bnb.interfaces import scipy as adapter

Outcomes = dict[str, tuple[str, str]]  # by test: passed, failed or skipped, and why


class Recorder:
    def __init__(self) -> None:
        self.outcomes: Outcomes = {}

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.when == "call" or not report.passed:
            why = report.longrepr.reprcrash.message if report.failed else ""
            self.outcomes[report.nodeid.partition("::")[2]] = report.outcome, why


def scipy_suite(function: str, selection: str) -> Outcomes:
    import scipy.optimize

    setattr(scipy.optimize, function, getattr(adapter, function))
    name = f"scipy.optimize.tests.test_{function}"
    sys.modules.pop(name, None)
    recorder = Recorder()
    pytest.main(["--pyargs", name, "-k", selection, "-p", "no:cacheprovider", "-p", "no:terminal"], [recorder])
    return recorder.outcomes


def called(test: Callable[[], object]) -> tuple[str, str]:
    try:
        test()
    except (unittest.SkipTest, pytest.skip.Exception) as reason:
        return "skipped", str(reason)
    except Exception as error:
        return "failed", f"{type(error).__name__}: {error}"
    return "passed", ""


def pulp_suite() -> Outcomes:
    from pulp.tests.test_pulp import BaseSolverTest

    from bnb.interfaces.pulp import BnbSolver

    case: Any = type("Bnb", (BaseSolverTest.PuLPTest,), {"solveInst": BnbSolver})
    return {name: called(case(name).debug) for name in unittest.TestLoader().getTestCaseNames(case)}


def cvxpy_suite() -> Outcomes:
    from cvxpy.tests.solver_test_helpers import StandardTestInfeasibleProblems, StandardTestLPs

    from bnb.interfaces.cvxpy import BnbSolver

    return {
        name: called(lambda test=test: test(solver=BnbSolver()))  # type: ignore[misc]
        for group in (StandardTestLPs, StandardTestInfeasibleProblems)
        for name, test in inspect.getmembers(group, callable)
        if name.startswith(("test_lp", "test_mi_lp"))
    }


SUITES: dict[str, Callable[[], Outcomes]] = {
    "milp": lambda: scipy_suite("milp", "test_"),
    "linprog": lambda: scipy_suite("linprog", "TestLinprogHiGHS or test_unknown_solver or test_choose_solver"),
    "pulp": pulp_suite,
    "cvxpy": cvxpy_suite,
}


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # PuLP's tests write files
        for suite in sys.argv[1:] or SUITES:
            outcomes = SUITES[suite]()
            print(suite, dict(Counter(outcome for outcome, _ in outcomes.values())), flush=True)
            for name, (outcome, why) in outcomes.items():
                if outcome == "failed":
                    print(f"  {name}: {' '.join(why.split())[:200]}", flush=True)


if __name__ == "__main__":
    main()
