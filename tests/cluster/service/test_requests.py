"""What a job takes beyond a model and options, and what can be asked of it afterwards."""

import itertools
import json

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import bnb as library
import bnb.interfaces.pyomo
from bnb import InputError, Model, Objective
from bnb.interfaces.pulp import BnbSolver
from bnb.model.formats import read_bytes, write_solution
from cluster.service import ServerError
from cluster.service.channel import Assignment
from cluster.service.inputs import read_model
from tests.support.service import INFEASIBLE, endless, knapsack
from tests.support.tree_models import fair_split, fair_split_optimum

MODEL, OPTIMUM = knapsack(5, items=8)
VALUES, WEIGHTS = np.array([9, 7, 7, 4, 3, 1]), np.array([6, 5, 4, 3, 2, 1])
POINTS = [x for x in map(np.array, itertools.product((0, 1), repeat=6)) if WEIGHTS @ x <= 9]


@pytest.fixture
def remote(server, client):
    return {"server": server.url, "token": server.token}


@pytest.fixture
def packing():
    """Its names do not fit MPS."""
    model = Model()
    x = [model.add_variable(f"item {k}", binary=True) for k in range(6)]
    model.add(WEIGHTS @ model.variables <= 9)
    model.set_objective(VALUES @ model.variables, maximize=True)
    return model, x


def test_a_start_a_name_and_a_priority_from_solve(client, remote, packing):
    model, x = packing
    labels = {"name": 'plan "B"/2', "priority": 7, "tags": ["q3", "plant=7"]}
    result = library.solve(model, start={x[5]: 1, "item 0": 0}, **labels, **remote)
    assert (result.start, result.objective) == ("accepted", max(VALUES @ point for point in POINTS))
    assert next(client.jobs()).model_dump(include=set(labels)) == labels
    assert library.solve(model, start=dict.fromkeys(x, 1), **remote).start.startswith("rejected: row")
    with pytest.raises(InputError, match="need `server`"):
        library.solve(model, priority=7)


def test_each_form_of_start_is_the_incumbent_of_a_job_that_may_not_search(client, tmp_path):
    model = read_bytes(endless())
    good = library.solve(model, node_limit=200, workers=1)
    write_solution(tmp_path / "a.sol", model, np.array(list(good.solution.values())))
    idle = {"node_limit": 0, "heuristics": {"enabled": False}}
    for start in (good, good.solution, list(good.solution.values()), tmp_path / "a.sol"):
        result = client.solve(endless(), start=start, **idle)
        assert (result.start, result.objective) == ("accepted", pytest.approx(good.objective))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"start": {"nobody": 1}}, "start: the model has no column 'nobody'"),
        ({"start": [1, 0]}, "start: the list has 2 values, for 8 columns"),
        ({"start": b'{"x0": "1"}'}, r"start\['x0'\]: input should be a valid number"),
        ({"start": b"x0 1\nx99 1\n"}, "^start, line 2: the model has no column 'x99'"),
        ({"objectives": [{"cost": {}}]}, r"objectives\[0\]\['costs'\]: field required"),
        ({"objectives": b"[1,"}, "objectives: not valid JSON"),
        ({"pool": 0}, "pool must be the number"),
        ({"pool": 2, "proof": True}, "a proof covers one model"),
        ({"tags": "two words"}, "a tag is a word"),
    ],
    ids=range(9),
)
def test_a_bad_request_names_its_cause(client, given, cause):
    with pytest.raises(InputError, match=cause):
        client.solve(MODEL, **given)


def test_the_warm_starts_of_pulp_and_pyomo_reach_the_job(client, remote):
    problem = pulp.LpProblem(sense=pulp.LpMaximize)
    n = problem.add_variable("n", 0, 9, cat="Integer")
    problem += n
    problem += 2 * n <= 13
    n.setInitialValue(4)
    problem.solve(BnbSolver(msg=False, warmStart=True, **remote))
    block = pyo.ConcreteModel()
    block.n = pyo.Var(domain=pyo.Integers, bounds=(0, 6.5), initialize=4)
    block.most = pyo.Objective(expr=block.n, sense=pyo.maximize)
    pyo.SolverFactory("bnb").solve(block, warmstart=True, options=remote)
    assert (n.value(), block.n.value) == (6, 6)
    for job in itertools.islice(client.jobs(), 2):
        assert (json.loads(client.download(job.id, "start")), client.result(job.id).start) == ([4], "accepted")


def test_a_proven_pool_and_objectives_are_one_job_each_and_match_enumeration(client, remote, packing):
    (model, x), jobs = packing, sum(client.info().jobs.values())
    result = library.solve(model, pool=5, prove_pool=True, **remote)
    assert result.pool_proven
    assert [each.objective for each in result.pool] == sorted((VALUES @ p for p in POINTS), reverse=True)[:5]
    assert all(VALUES @ [each[item] for item in x] == each.objective for each in result.pool)

    wanted = [Objective(VALUES @ model.variables, maximize=True, absolute=3), Objective(WEIGHTS @ model.variables + 1)]
    result = library.solve(model, objectives=wanted, **remote)
    best = max(VALUES @ point for point in POINTS)
    assert result.objectives[1] == 1 + min(WEIGHTS @ point for point in POINTS if VALUES @ point >= best - 3)
    assert result[VALUES @ model.variables] == result.objectives[0] >= best - 3
    assert sum(client.info().jobs.values()) == jobs + 2


def test_a_job_keeps_general_constraints_priorities_and_options(server, client, remote):
    model = Model()
    a, b, c = (model.add_variable(name, lower=-4, upper=5, integer=True) for name in ("a a", "b", "c"))
    top, low, size, bend = (model.add_variable(lower=-99) for _ in range(4))
    p, q, both, either = (model.add_variable(binary=True) for _ in range(4))
    model.add_max(top, [a, b, 1])
    model.add_min(low, [b, c])
    model.add_abs(size, a - c)
    model.add_piecewise(b, bend, [-4, 0, 5], [3, -2, 8])
    model.add_and(both, [p, q])
    model.add_or(either, [p, q])
    model.add(2 * a + 3 * b + 5 * c + p == 7)
    model.set_objective(top - 2 * low + size + bend - 3 * both + 2 * either)
    b.priority = 5

    def worth(a, b, c, p, q):
        return (
            max(a, b, 1) - 2 * min(b, c) + abs(a - c) + np.interp(b, [-4, 0, 5], [3, -2, 8]) - 3 * p * q + 2 * max(p, q)
        )

    points = itertools.product(*[range(-4, 6)] * 3, (0, 1), (0, 1))
    best = min(worth(*x) for x in points if 2 * x[0] + 3 * x[1] + 5 * x[2] + x[3] == 7)
    result = library.solve(model, absolute_gap=1e-3, integrality_tolerance=1e-7, **remote)
    assert result.objective == pytest.approx(best) == worth(*(result[each] for each in (a, b, c, p, q)))
    job = next(client.jobs())
    assert job.options == {"absolute_gap": 1e-3, "integrality_tolerance": 1e-7}
    stored = Assignment(folder=str(server.folder / "jobs" / job.id), name="", options={}, seconds=0, size_limit=2**20)
    assert read_model(stored).priority.tolist() == model.checked().priority.tolist()
    assert library.solve(model, cutoff=best - 1, **remote).status == "cutoff"

    first = client.wait(client.submit(endless(), solution_limit=1, workers=1).id)
    second = client.wait(client.resume(first.id).id)
    assert first.status == second.status == "solution_limit"
    assert second.objective < first.objective


def test_a_pool_holds_the_solutions_met_on_the_way_also_across_a_resume(client):
    first = client.submit(endless(), pool=3, node_limit=100, workers=1)
    pool = client.result(first.id).pool
    assert len({each.x.tobytes() for each in pool}) == 3
    assert pool[1]["x0"] in (0, 1)
    later = client.result(client.resume(first.id, node_limit=1).id).pool
    assert all(new.objective <= old.objective for new, old in zip(later, pool, strict=True))


def test_a_job_that_hit_its_limit_goes_on_to_the_optimum(client, server):
    first = client.wait(client.submit(fair_split(16), node_limit=60, workers=1, tags="long", name="split").id)
    assert (first.status, first.resumable) == ("node_limit", True)
    second = client.wait(client.resume(first.id, idempotency_key="more").id)
    assert client.resume(first.id, idempotency_key="more").id == second.id
    assert (second.status, second.resumes, second.name, second.tags) == ("node_limit", first.id, "split", ["long"])
    assert second.nodes >= first.nodes + 60
    assert f"going on from the checkpoint, after {first.nodes} nodes" in client.download(second.id, "log").decode()
    assert client.job(first.id) == first
    client.delete(first.id)

    with pytest.raises(InputError, match="'relax' cannot change"):
        client.resume(second.id, relax=True)
    last = client.wait(client.resume(second.id, node_limit=None).id)
    assert (last.status, last.objective) == ("optimal", pytest.approx(fair_split_optimum(16)))
    assert not (server.folder / "jobs" / last.id / "checkpoint").exists()
    with pytest.raises(ServerError, match="ended as optimal"):
        client.resume(last.id)


def test_an_explanation_is_that_of_a_local_search(client, http):
    job, model = client.wait(client.submit(INFEASIBLE).id), read_bytes(INFEASIBLE)
    path, jobs = f"/v1/jobs/{job.id}/iis", client.info().jobs
    assert http.get(path).status_code == 404
    for body in ('{"time_limit": -1}', '{"limit": 1}', "["):
        assert http.post(path, content=body).status_code == 422
    assert http.post(path).status_code == 202
    found = http.get(path, params={"wait": 60}).json()
    assert [member.pop("terms") for member in found["members"]] == ["x + y", "x + y"]
    assert found.items() >= library.iis(model).to_dict().items()
    assert (found["state"], found["least_violation"]["total"]) == ("finished", 1)
    assert http.post(path).status_code == 200
    assert client.info().jobs == jobs
    assert client.job(job.id) == job
    client.delete(job.id)
    assert http.get(path).status_code == 404
    with pytest.raises(ServerError, match="has a solution"):
        client.iis(client.submit(MODEL).id)


def test_the_commands_take_a_start_a_pool_and_json_and_explain_and_resume(bnb, tmp_path):
    (tmp_path / "k.lp").write_bytes(MODEL)
    (tmp_path / "k.sol").write_text("x0 1\n")
    model = tmp_path / "k.mof.json"
    assert bnb("convert", tmp_path / "k.lp", model)[0] == 0
    assert json.loads(bnb("solve", model, "--json", "--workers", 1)[1])["objective"] == OPTIMUM
    flags = ["--start", tmp_path / "k.sol", "--pool", 2, "--prove-pool", "--wait", "--json"]
    result = json.loads(bnb("submit", model, *flags)[1])
    assert (result["start"], result["pool"][0]["objective"], len(result["pool"])) == ("accepted", OPTIMUM, 2)

    (model := tmp_path / "no.lp").write_bytes(INFEASIBLE)
    job = bnb("submit", model)[1].strip()
    text = bnb("iis", "--job", job)[1]
    assert bnb("iis", model)[1] in text
    assert "The total violation is 1, the least possible." in text
    assert f"`bnb iis --job {job}`" in bnb("result", job)[1]

    (model := tmp_path / "long.lp").write_bytes(endless())
    job = bnb("submit", model, "--node-limit", 3, "--workers", 1)[1].strip()
    assert f"`bnb resume {job}`" in bnb("result", job, "--wait")[1]
    result = json.loads(bnb("resume", job, "--node-limit", "none", "--time-limit", 0.2, "--wait", "--json")[1])
    assert result["status"] == "time_limit"
