"""Each adapter's own way to report a limit, to take a start and to state an ordered set."""

import itertools

import numpy as np
import pytest

from bnb.interfaces.scipy import linprog, milp
from tests.support.pools import calls

WEIGHTS = np.random.default_rng(0).integers(20, 100, (4, 30))
ROOM = WEIGHTS.sum(axis=1) // 2
WORTH = WEIGHTS.sum(axis=0) + np.arange(30)
START = [1.0] * 5 + [0.0] * 25
START_WORTH = WORTH @ START
# One node proves nothing here, but its heuristics find a solution; without them and with no node, there is none.
ONE_NODE = {"node_limit": 1, "workers": 1}
NO_SEARCH = {"node_limit": 0, "workers": 1, "heuristics": {"enabled": False}}

# Maximise GAINS @ x in the unit box, with the members of the set in the order of PLACES.
GAINS, PLACES = [5, 1, 4, 2, 3], [1, 2, 5, 3, 4]
IN_ORDER = np.array(GAINS)[np.argsort(PLACES)]
BEST_OF_SET = {1: max(GAINS), 2: max(map(sum, itertools.pairwise(IN_ORDER)))}


def fits(x):
    return set(x) <= {0, 1} and (WEIGHTS @ x <= ROOM).all()


def by_milp(**keywords):
    return milp(-WORTH, integrality=1, bounds=(0, 1), constraints=(WEIGHTS, -np.inf, ROOM), **keywords)


def test_scipy_at_a_limit():
    result = by_milp(options={"node_limit": 1}, workers=1)
    assert (result.status, result.success, result.mip_node_count) == (1, False, 1) and fits(result.x)
    assert result.mip_dual_bound < result.fun == -WORTH @ result.x and result.mip_gap > 0
    for result in (by_milp(options={"time_limit": 0}), linprog(-WORTH, WEIGHTS, ROOM, options={"time_limit": 0})):
        assert (result.status, result.success, result.x, result.fun) == (1, False, None, None)
        assert "time limit" in result.message


def test_scipy_takes_x0():
    def solve(**keywords):
        return linprog(-WORTH, WEIGHTS, ROOM, bounds=(0, 1), integrality=1, **NO_SEARCH, **keywords)

    assert solve().x is None
    assert solve(x0=START).x.tolist() == START


@pytest.mark.parametrize(("kind", "best"), [(2, 2.5), (3, 3)])
def test_scipy_has_semicontinuous_columns_in_place_of_sets(kind, best):
    def least(need):
        return milp([1], integrality=kind, bounds=(2.5, 6), constraints=([[1]], need, 9)).fun

    assert (least(0), least(1)) == (0, best)


def in_pulp():
    pulp = pytest.importorskip("pulp")
    from bnb.interfaces.pulp import BnbSolver

    problem = pulp.LpProblem("p", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j:02}", cat="Binary") for j in range(30)]
    problem += pulp.lpDot(WORTH.tolist(), x)
    for weights, room in zip(WEIGHTS.tolist(), ROOM.tolist(), strict=True):
        problem += pulp.lpDot(weights, x) <= room
    return pulp, BnbSolver, problem, x


def is_4(pulp):
    return hasattr(pulp, "LpSolveStatus")


def add_pulp_set(pulp, problem, kind, weights):
    if is_4(pulp):
        problem.add_sos_group(getattr(pulp._rustcore.SosKind, f"Sos{kind}"), "set", weights)
    else:
        getattr(problem, f"sos{kind}")["set"] = weights


def test_pulp_at_a_limit():
    pulp, solver, problem, x = in_pulp()

    def ending(**settings):
        stats = problem.solve(solver(**settings))
        return (stats.status.name, stats.has_solution) if is_4(pulp) else (problem.status, problem.sol_status)

    feasible = ("NodeLimit", True) if is_4(pulp) else (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
    unsolved = ("TimeLimit", False) if is_4(pulp) else (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)
    assert ending(maxNodes=1, threads=1) == feasible
    assert fits([each.value() for each in x])
    assert ending(timeLimit=0) == unsolved
    assert {each.value() for each in x} == {None}


@pytest.mark.parametrize("warm", [False, True])
def test_pulp_takes_initial_values_when_asked(warm):
    _, solver, problem, x = in_pulp()
    for each, value in zip(x, START, strict=True):
        each.setInitialValue(value)
    problem.solve(solver(warmStart=warm, **NO_SEARCH))
    assert problem.objective.value() == (START_WORTH if warm else None)


@pytest.mark.parametrize("kind", [1, 2])
def test_pulp_sets(kind):
    pulp, solver, *_ = in_pulp()
    problem = pulp.LpProblem("p", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", 0, 1) for j in range(5)]
    problem += pulp.lpDot(GAINS, x)
    add_pulp_set(pulp, problem, kind, dict(zip(x, PLACES, strict=True)))
    problem.solve(solver())
    assert problem.solverModel.status == "optimal"
    assert problem.objective.value() == BEST_OF_SET[kind]
    problem.solve(solver(warmStart=True))
    assert problem.solverModel.start == "accepted"


def test_a_pulp_set_may_hold_a_variable_that_nothing_else_does():
    pulp, solver, *_ = in_pulp()
    problem = pulp.LpProblem("p", pulp.LpMaximize)
    first, between, last = (problem.add_variable(name, 0, 1) for name in "abc")
    problem += first + 2 * last
    add_pulp_set(pulp, problem, 2, {first: 1, between: 2, last: 3})
    problem.solve(solver())
    assert (first.value(), last.value()) == (0, 1)


def in_pyomo():
    pyo = pytest.importorskip("pyomo.environ")
    import bnb.interfaces.pyomo  # noqa: F401

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(30), domain=pyo.Binary)
    m.worth = pyo.Objective(expr=sum(int(WORTH[j]) * m.x[j] for j in m.x), sense=pyo.maximize)
    m.room = pyo.Constraint(range(4), rule=lambda m, i: sum(int(WEIGHTS[i, j]) * m.x[j] for j in m.x) <= int(ROOM[i]))
    return pyo, pyo.SolverFactory("bnb"), m


def test_pyomo_at_a_limit():
    pyo, solver, m = in_pyomo()
    results = solver.solve(m, timelimit=0)
    assert (results.solver.status, results.solver.termination_condition) == ("aborted", "maxTimeLimit")
    assert m.x[0].value is None and results.problem.lower_bound == -np.inf
    results = solver.solve(m, options=ONE_NODE, load_solutions=False)
    assert (results.solver.status, results.solver.termination_condition) == ("aborted", "maxEvaluations")
    assert m.x[0].value is None and not pyo.check_optimal_termination(results)
    m.solutions.load_from(results)
    assert fits([m.x[j].value for j in m.x])
    assert pyo.value(m.worth) == results.problem.lower_bound < results.problem.upper_bound
    loaded = in_pyomo()[2]
    solver.solve(loaded, options=ONE_NODE)
    assert pyo.value(loaded.worth) == pyo.value(m.worth)


@pytest.mark.parametrize("warm", [False, True])
def test_pyomo_takes_present_values_when_asked(warm):
    _, solver, m = in_pyomo()
    m.x.set_values(dict(enumerate(START)))
    assert solver.solve(m, warmstart=warm, **NO_SEARCH).problem.lower_bound == (START_WORTH if warm else -np.inf)


@pytest.mark.parametrize("kind", [1, 2])
def test_pyomo_sets(kind):
    pyo, solver, _ = in_pyomo()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), bounds=(0, 1))
    m.gain = pyo.Objective(expr=sum(GAINS[j] * m.x[j] for j in m.x), sense=pyo.maximize)
    m.ordered = pyo.SOSConstraint(var=m.x, sos=kind, weights=dict(enumerate(PLACES)))
    pyo.assert_optimal_termination(solver.solve(m))
    assert pyo.value(m.gain) == BEST_OF_SET[kind]
    m.x[1].fix(1)  # the second in order, which leaves room for the first beside it
    pyo.assert_optimal_termination(solver.solve(m, warmstart=True))
    assert pyo.value(m.gain) == {1: 1, 2: 6}[kind]


def in_cvxpy(**kind):
    cp = pytest.importorskip("cvxpy")
    from bnb.interfaces.cvxpy import BnbSolver

    x, room = cp.Variable(30, **kind), cp.Parameter(4, value=ROOM)
    return cp, BnbSolver(), cp.Problem(cp.Maximize(WORTH @ x), [WEIGHTS @ x <= room]), x, room


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_at_a_limit():
    cp, solver, problem, x, _ = in_cvxpy(boolean=True)
    with pytest.raises(cp.SolverError):
        problem.solve(solver=solver, time_limit=0)
    problem.solve(solver=solver, **ONE_NODE)
    assert problem.status == cp.USER_LIMIT and fits(x.value) and problem.value == WORTH @ x.value


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_starts_a_milp_from_its_last_solution():
    cp, solver, problem, _, room = in_cvxpy(boolean=True)
    first = problem.solve(solver=solver, **ONE_NODE)
    room.value = ROOM + 1
    assert problem.solve(solver=solver, warm_start=True, **NO_SEARCH) == first
    assert calls(problem.solver_stats.extra_stats, "lp.root_warm_start")
    with pytest.raises(cp.SolverError):
        problem.solve(solver=solver, warm_start=False, **NO_SEARCH)


def test_cvxpy_starts_an_lp_from_its_last_basis():
    _, solver, problem, _, room = in_cvxpy(bounds=[0, 1])
    problem.solve(solver=solver)
    room.value = ROOM + 0.01
    warm = problem.solve(solver=solver, warm_start=True)
    assert problem.solver_stats.num_iters == 0
    assert problem.solve(solver=solver, warm_start=False) == pytest.approx(warm) and problem.solver_stats.num_iters > 0
