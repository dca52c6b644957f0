"""Solving again through the adapters, the settings that their libraries define, and conflicts in their names."""

import numpy as np
import pytest
from scipy.optimize import linprog

import bnb

RANDOM = np.random.default_rng(0)
WORTH, WEIGHTS, ROOM = RANDOM.uniform(1, 9, 40), RANDOM.uniform(1, 9, (20, 40)), RANDOM.uniform(50, 60, 20)


def in_pyomo():
    pyo = pytest.importorskip("pyomo.environ")
    import bnb.interfaces.pyomo  # noqa: F401

    m = pyo.ConcreteModel()
    m.x, m.room = (
        pyo.Var(range(40), bounds=(0, 2)),
        pyo.Param(range(20), initialize=dict(enumerate(ROOM)), mutable=True),
    )
    m.rows = pyo.Constraint(range(20), rule=lambda m, i: sum(WEIGHTS[i, j] * m.x[j] for j in range(40)) <= m.room[i])
    m.worth = pyo.Objective(expr=sum(WORTH[j] * m.x[j] for j in range(40)), sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return pyo, m


@pytest.mark.parametrize("interface", ["old", "new", "new under the old factory"])
def test_pyomo_solves_again_from_the_last_basis(interface):
    pyo, m = in_pyomo()
    from pyomo.contrib.solver.common.factory import SolverFactory

    solver = (
        SolverFactory("bnb") if interface == "new" else pyo.SolverFactory("bnb" if interface == "old" else "bnb_v2")
    )

    def pivots():
        solver.solve(m)
        active = [i for i in range(20) if m.rows[i].active]
        bounds = [(x.value, x.value) if x.fixed else x.bounds for x in m.x.values()]
        peer = linprog(-WORTH, WEIGHTS[active], [m.room[i].value for i in active], bounds=bounds)
        assert pyo.value(m.worth) == pytest.approx(-peer.fun)
        assert [m.dual[m.rows[i]] for i in active] == pytest.approx(-peer.ineqlin.marginals, abs=1e-7)
        return solver.result.iterations

    cold, tight = pivots(), max(range(20), key=lambda i: m.dual[m.rows[i]])
    m.room[tight] += 0.01
    assert pivots() == 0 and "lp.kept" in solver.result.statistics.tallies
    slack, unused = min(m.rows.values(), key=m.dual.get), min(m.x.values(), key=pyo.value)
    for edit in (slack.deactivate, slack.activate, lambda: unused.fix(0), unused.unfix):
        edit()
        assert pivots() == 0
    m.rows[tight].deactivate()
    pivots()
    other = in_pyomo()[1]
    solver.solve(other)
    assert solver.result.iterations == cold


def test_pyomo_blocks_kernel_and_settings(tmp_path):
    pyo, m = in_pyomo()
    import pyomo.kernel as pmo

    solver = pyo.SolverFactory("bnb")
    m.parts = pyo.Block([1, 2])
    part = m.parts[2]
    part.y = pyo.Var(bounds=(0, 9))
    part.least, part.cost = pyo.Constraint(expr=part.y >= 4), pyo.Objective(expr=3 * part.y)
    solver.set_options("gap=0.5 seed=3")
    solver.set_options({"workers": 1})
    results = solver.solve(part, options_string="time_limit=7", logfile=tmp_path / "log")
    assert (part.y.value, m.dual[part.least], m.x[0].value, results.solver.time) == (4, 3, None, solver.result.seconds)
    assert all(text in (tmp_path / "log").read_text() for text in ('"gap":0.5', '"time_limit":7', '"workers":1'))

    k = pmo.block()
    k.x, k.dual = pmo.variable_list(pmo.variable(lb=0, ub=ub) for ub in (3, 9)), pmo.suffix(direction=pmo.suffix.IMPORT)
    k.inner = pmo.block()
    k.inner.row = pmo.linear_constraint(variables=k.x, coefficients=[1, 2], ub=7)
    k.goal = pmo.objective(k.x[0] + k.x[1], sense=pmo.maximize)
    solver.solve(k)
    assert (k.x[0].value, k.x[1].value, k.dual[k.inner.row]) == pytest.approx((3, 2, 0.5))
    k.choice = pmo.sos1(k.x)
    solver.solve(k)
    assert k.goal() == pytest.approx(3.5)


def in_pulp():
    pulp = pytest.importorskip("pulp")
    from bnb.interfaces.pulp import BnbSolver

    problem = pulp.LpProblem("mix", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", 0, 2) for j in range(40)]
    problem += pulp.lpDot(WORTH.tolist(), x)
    for weights, room in zip(WEIGHTS.tolist(), ROOM.tolist(), strict=True):
        problem += pulp.lpDot(weights, x) <= room
    return BnbSolver, problem, x


def test_pulp_settings_and_resolve(tmp_path, monkeypatch):
    solver, problem, x = in_pulp()
    monkeypatch.chdir(tmp_path)
    problem.solve(solver(gapAbs=2, logPath="log", keepFiles=True, threads=0))
    assert '"absolute_gap":2' in (tmp_path / "log").read_text()
    assert bnb.verify("mix-pulp.mps", "mix-pulp.sol").valid and problem.solverModel.iterations > 5
    problem += x[0] + x[1] <= 4
    problem.resolve()
    assert problem.solverModel.iterations == 0


def test_cvxpy_starts_from_the_variables_values():
    cp = pytest.importorskip("cvxpy")
    from bnb.interfaces.cvxpy import BnbSolver

    x, spare = cp.Variable((2, 20), boolean=True), cp.Variable(nonneg=True)
    flat = cp.vec(x, order="C")
    problem = cp.Problem(cp.Maximize(WORTH @ flat - cp.abs(spare - 1)), [WEIGHTS @ flat <= ROOM])
    for chosen in (3, 25):
        x.value, spare.value, seen = np.eye(40)[chosen].reshape(2, 20), 1.5, []
        problem.solve(solver=BnbSolver(), warm_start=True, solution_limit=1, on_solution=seen.append, workers=1)
        assert x.value.ravel().tolist() == np.eye(40)[chosen].tolist()
    problem.solve(solver=BnbSolver(), warm_start=False, solution_limit=1, workers=1)
    assert x.value.ravel().tolist() != np.eye(40)[chosen].tolist()


def named(model):
    return {(each.kind, each.name) for each in bnb.iis(model).members}


def test_conflicts_are_in_each_librarys_names():
    pyo, m = in_pyomo()
    m.much = pyo.Constraint(["a"], rule=lambda m, _: m.x[3] >= 2.5)
    assert named(m) == {("row", "much[a]"), ("column", "x[3]")}
    assert bnb.least_violation(m).total == pytest.approx(0.5)
    _, problem, x = in_pulp()
    problem += x[3] >= 2.5, "much"
    assert named(problem) == {("row", "much"), ("column", "x3")}
    cp = pytest.importorskip("cvxpy")
    y = cp.Variable((2, 2), name="y", bounds=[0, 2])
    much = (y >= np.array([[0, 1], [2.5, 0]])).set_label("much")
    assert named(cp.Problem(cp.Minimize(cp.norm1(y)), [cp.sum(y) <= 50, much])) == {
        ("row", "much[1,0]"),
        ("column", "y[1,0]"),
    }
    with pytest.raises(bnb.InputError, match="expected a model"):
        bnb.iis([1])


def in_linopy(sense="max"):
    linopy = pytest.importorskip("linopy")
    import pandas as pd
    import xarray as xr

    import bnb.interfaces.linopy  # noqa: F401

    items, rows, m = pd.RangeIndex(40, name="item"), pd.RangeIndex(20, name="row"), linopy.Model()
    x = m.add_variables(0, 2, coords=[items], name="x", mask=xr.DataArray(items != 5, [items]))
    weights, room = xr.DataArray(WEIGHTS, [rows, items]), xr.DataArray(ROOM, [rows])
    m.add_constraints((weights * x).sum("item") <= room, name="room", mask=xr.DataArray(rows != 2, [rows]))
    m.add_objective((xr.DataArray(WORTH * (1 if sense == "max" else -1), [items]) * x).sum(), sense=sense)
    return m, x


@pytest.mark.slow  # most of it is the import of linopy
@pytest.mark.parametrize("sense", ["min", "max"])
def test_linopy_agrees_with_highs_and_leaves_no_file(sense, tmp_path):
    (ours, _), (peer, _) = in_linopy(sense), in_linopy(sense)
    ours.solver_dir = tmp_path
    assert (
        ours.solve(solver_name="bnb", workers=1)
        == peer.solve(solver_name="highs", output_flag=False)
        == ("ok", "optimal")
    )
    assert ours.objective.value == pytest.approx(peer.objective.value) and not list(tmp_path.iterdir())
    assert ours.solution["x"].values == pytest.approx(peer.solution["x"].values, nan_ok=True)
    assert ours.dual["room"].values == pytest.approx(peer.dual["room"].values, nan_ok=True)
    ours.solve(solver_name="bnb", basis_fn=tmp_path / "basis", log_fn=tmp_path / "log", io_api="direct")
    ours.solve(solver_name="bnb", warmstart_fn=tmp_path / "basis")
    assert ours.solver.result.iterations == 0 and "optimal" in (tmp_path / "log").read_text()


@pytest.mark.slow
def test_linopy_discrete_parts_limits_and_conflicts():
    m, x = in_linopy()
    on = m.add_variables(binary=True, name="on")
    m.add_indicator_constraints(on, 0, x.sum() <= 1, name="idle")
    m.add_sos_constraints(x, sos_type=1, sos_dim="item")
    m.objective = m.objective.expression - 100 * on
    m.objective.sense = "max"
    assert m.solve(solver_name="bnb") == ("ok", "optimal")
    assert m.objective.value == pytest.approx(np.delete(WORTH, 5).max())
    assert m.solve(solver_name="bnb", time_limit=0) == ("warning", "time_limit")
    m, x = in_linopy()
    much = m.add_constraints(x.loc[7] >= 2.5, name="much")
    assert m.solve(solver_name="bnb") == ("warning", "infeasible")
    assert named(m) == {("row", "much"), ("column", "x[7]")}
    assert m.compute_infeasibilities() == [much.labels.item()]
