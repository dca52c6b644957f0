"""Run the solver tests that SciPy, PuLP, Pyomo and CVXPY ship, from their installed files, against bnb's adapters.

python -m benchmarks.library_suites [milp] [linprog] [pulp] [pyomo] [cvxpy]

The PuLP that is installed is tested, 3 or 4. Pyomo's tests need the package `parameterized`.
"""

import inspect
import os
import sys
import tempfile
import unittest
import warnings
from collections import Counter
from collections.abc import Callable
from importlib import import_module, util
from pathlib import Path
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
    import pulp

    from bnb.interfaces.pulp import BnbSolver

    members: dict[str, Any] = {"solveInst": BnbSolver}
    if not hasattr(pulp, "LpSolveStatus"):
        return cases(type("Bnb", (import_module("pulp.tests.test_pulp").BaseSolverTest.PuLPTest,), members))
    # Each solver declares what it can do, and ours can do what HiGHS does, and two things more.
    common, highs = import_module("pulp.tests.solver_common"), import_module("pulp.tests.test_highs").HiGHS_PYTest
    more = dict.fromkeys(
        ("test_dual_variables_reduced_costs", "test_sequential_solve"), common.PulpTestConfig(skip=False)
    )
    members["pulp_test_overrides"] = highs.pulp_test_overrides | more
    return cases(type("Bnb", (common.BaseSolverTest.PuLPTest,), members))


def cases(case: Any, wanted: Callable[[str], bool] = lambda name: True) -> Outcomes:
    names = filter(wanted, unittest.TestLoader().getTestCaseNames(case))
    return {f"{case.__name__}.{name}": called(case(name).debug) for name in names}


def pyomo_suite() -> Outcomes:
    """The tests of `pyomo.contrib.solver` for linear models, with bnb in the lists of the solvers that take them."""
    from bnb.interfaces.pyomo import BnbPersistent

    spec = util.find_spec("pyomo.contrib.solver.tests.solvers.test_solvers")
    assert spec is not None and spec.origin is not None
    lists = "".join(f"{name}_solvers = [('bnb', BNB)]\n" for name in ("all", "mip", "dual", "sos"))
    source = Path(spec.origin).read_text().replace("def _load_tests(", f"{lists}def _load_tests(", 1)
    module = {"__name__": spec.name, "BNB": BnbPersistent}
    exec(compile(source, spec.origin, "exec"), module)
    classes = [each for each in module.values() if isinstance(each, type) and issubclass(each, unittest.TestCase)]
    return {name: outcome for each in classes for name, outcome in cases(each, lambda name: "bnb" in name).items()}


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
    "pyomo": pyomo_suite,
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
                if outcome != "passed" and why:
                    print(f"  {outcome} {name}: {' '.join(why.split())[:200]}", flush=True)


if __name__ == "__main__":
    main()
