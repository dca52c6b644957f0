"""Maximise 3x + 2y - z (or minimise its negative) with 2x + 2y <= 9, x - y <= 2, z >= 1 as a row, and y - w = 0.

By hand: the LP has x = 3.25, y = 1.25, the value 11.25 and the duals 1.25, 0.5, -1, 0. With x and y whole it has
x = 3, y = 1 and the value 10. Each way returns its value and duals as rates of change in the model's own sense.
"""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import bnb
from bnb.interfaces.scipy import linprog, milp
from tests.support.service import Server


def with_bnb(sign, integer, **where):
    model = bnb.Model()
    x, y = model.add_variables(2, integer=integer)
    z, w = model.add_variables(2, lower=None)
    rows = model.add([2 * x + 2 * y <= 9, x - y <= 2, z >= 1, y == w])
    model.set_objective(sign * (3 * x + 2 * y - z), maximize=sign > 0)
    result = model.solve(**where)
    return result.objective, result[x], None if integer else result.dual(rows)


def with_scipy(sign, integer, **where):
    cost, less, equal = [-3, -2, 1, 0], [[2, 2, 0, 0], [1, -1, 0, 0], [0, 0, -1, 0]], [[0, 1, 0, -1]]
    if integer:
        rows = [LinearConstraint(less, ub=[9, 2, -1]), (equal, 0, 0)]
        result = milp(cost, integrality=[1, 1, 0, 0], constraints=rows, **where)
        return -sign * result.fun, result.x[0], None
    result = linprog(cost, less, [9, 2, -1], equal, [0], [(0, None)] * 2 + [(None, None)] * 2, **where)
    duals = np.r_[result.ineqlin.marginals * [1, 1, -1], result.eqlin.marginals]
    return -sign * result.fun, result.x[0], -sign * duals


def with_pulp(sign, integer, **where):
    pulp = pytest.importorskip("pulp")
    from bnb.interfaces.pulp import BnbSolver

    problem = pulp.LpProblem("p", pulp.LpMaximize if sign > 0 else pulp.LpMinimize)
    x, y = (problem.add_variable(name, 0, cat="Integer" if integer else "Continuous") for name in "xy")
    z, w = (problem.add_variable(name) for name in "zw")
    problem += sign * (3 * x + 2 * y - z)
    rows = [2 * x + 2 * y <= 9, x - y <= 2, z >= 1, y - w == 0]
    for row in rows:
        problem += row
    outcome = problem.solve(BnbSolver(**where))
    assert getattr(outcome, "status", outcome) == 1  # optimal
    rows = problem.constraints() if hasattr(outcome, "status") else rows  # PuLP 4 keeps copies
    assert rows[0].slack == pytest.approx(1 if integer else 0)
    return problem.objective.value(), x.value(), None if integer else [row.pi for row in rows]


def with_pyomo(sign, integer, **where):
    pyo = pytest.importorskip("pyomo.environ")
    import bnb.interfaces.pyomo  # noqa: F401

    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(domain=pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals) for _ in "xy")
    m.z, m.w, m.one = pyo.Var(), pyo.Var(), pyo.Var()
    m.one.fix(1)
    m.goal = pyo.Objective(expr=sign * (3 * m.x + 2 * m.y - m.z), sense=pyo.maximize if sign > 0 else pyo.minimize)
    m.rows = pyo.ConstraintList()
    rows = [m.rows.add(r) for r in (2 * m.x + 2 * m.y + m.one <= 10, m.x - m.y <= 2, m.z >= 1, m.y - m.w == 0)]
    m.dual, m.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("bnb").solve(m, **where)
    pyo.assert_optimal_termination(results)
    assert results.problem.lower_bound == pytest.approx(pyo.value(m.goal))
    assert m.slack[rows[0]] == pytest.approx(1 if integer else 0)
    return pyo.value(m.goal), m.x.value, None if integer else [m.dual[row] for row in rows]


def with_cvxpy(sign, integer, **where):
    cp = pytest.importorskip("cvxpy")
    from bnb.interfaces.cvxpy import BnbSolver

    (x, y), z, w = (cp.Variable(integer=integer, bounds=[0, None]) for _ in "xy"), cp.Variable(), cp.Variable()
    rows = [2 * x + 2 * y <= 9, x - y <= 2, z >= 1, y == w]
    problem = cp.Problem((cp.Maximize if sign > 0 else cp.Minimize)(sign * (3 * x + 2 * y - z)), rows)
    problem.solve(solver=BnbSolver(), **where)
    # CVXPY's multipliers of inequalities are nonnegative whatever the sense.
    return problem.value, x.value, None if integer else sign * np.array([r.dual_value for r in rows]) * [1, 1, -1, 1]


WAYS = [with_bnb, with_scipy, with_pulp, with_pyomo, with_cvxpy]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), workers=1) as running:
        yield running


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize("way", WAYS)
def test_the_same_optimum_and_duals(way, remote, request, capfd):
    where = {"workers": 1}
    if remote:
        running = request.getfixturevalue("server")
        where |= {"server": running.url, "token": running.token}
        before = len(list(running.client().jobs()))
    for sign in (1, -1):
        value, x, duals = way(sign, False, **where)
        assert [value, x, *duals] == pytest.approx([sign * 11.25, 3.25, *(sign * np.array([1.25, 0.5, -1, 0]))])
        assert way(sign, True, **where)[:2] == pytest.approx((sign * 10, 3))
    assert not remote or len(list(running.client().jobs())) == before + 4
    assert capfd.readouterr().out == ""


def test_lazy_rows_and_a_pool_through_a_server(server):
    model = bnb.Model()
    n = model.add_variable(integer=True, upper=9)
    model.set_objective(n, maximize=True)
    result = model.solve(lazy=lambda _: n <= 6.5, pool=2, prove_pool=True, server=server.url, token=server.token)
    assert [each[n] for each in result.pool] == [6, 5]


def test_the_library_loads_neither_ray_nor_the_web_stack():
    heavy = "{'ray', 'fastapi', 'httpx', 'uvicorn', 'sqlalchemy', 'pulp', 'pyomo', 'cvxpy'}"
    script = (
        f"import sys, bnb; m = bnb.Model(); m.add_variable(binary=True); m.solve(); print({heavy} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
