import math

import numpy as np
import pytest

import bnb
from bnb.core.gap import prune_level
from bnb.core.node import BOUND_CHANGE, Node
from bnb.core.options import Options
from bnb.core.problem import Instance, Problem
from bnb.engine.debugging import holds
from bnb.errors import SolveError
from bnb.plugins.toolkit import Toolkit
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Workshop
from bnb.subsolvers.node_worker import NodeWorker
from bnb.subsolvers.tree.worker import TreeTask
from lpcore.clock import Clock
from tests.support import sweeps
from tests.support.random_milps import OFF, as_model, branching_milp
from tests.support.reducible import program
from tests.support.tiny_milps import feasible_points

ROOT = Node(-math.inf, -math.inf, b"", b"")
BARE = Options(gap=0, heuristics=OFF)


def knapsack(seed, items=12):
    rng = np.random.default_rng(seed)
    weights = rng.integers(5, 60, (3, items)) * 1.0
    profits = weights.sum(axis=0) + rng.integers(0, 30, items)
    lower = np.array([-np.inf, -np.inf, weights[2].sum() // 2 - 4])
    return Problem(program(-profits, weights, lower, weights.sum(axis=1) // 2, 0, 1), np.ones(items, dtype=bool))


def worker_for(problem, options=BARE, known=None):
    return Workshop(Instance(problem, problem.lp.num_rows, known=known), Toolkit(options), Clock())


def task(number, node, best, work, nodes, **rest):
    return TreeTask(id=number, node=node, incumbent_value=best, work_budget=work, node_budget=nodes, **rest)


@pytest.mark.parametrize("node_budget", [1, 3, 10**6])
@pytest.mark.parametrize("seed", sweeps.sweep(range(8), quick=3))
def test_open_nodes_cover_every_better_solution_exactly_once(seed, node_budget):
    problem = knapsack(seed)
    points = feasible_points(problem)
    values = points @ problem.lp.cost
    worker, queue, best, tasks = worker_for(problem), [ROOT], math.inf, 0
    while queue:
        outcome = worker.run(task(tasks, queue.pop(0), best, 0, node_budget))
        assert outcome.nodes <= node_budget
        best, tasks = min([best, *(x.dense() @ problem.lp.cost for x in outcome.news.solutions)]), tasks + 1
        queue += outcome.open_nodes
        for point, value in zip(points[values < best], values[values < best], strict=True):
            assert [node.bound <= value + 1e-6 for node in queue if holds(node.changes, point)] == [True]
    assert best == values.min()


def test_conflicts_exclude_no_solution_within_the_cutoff():
    learnt = 0
    for seed in range(20):
        problem = knapsack(seed)
        points = feasible_points(problem)
        values = points @ problem.lp.cost
        worker = worker_for(problem)
        worker.run(task(0, ROOT, np.median(values), 10**9, 25))
        lp = worker.tool(NodeWorker).lp
        signed = np.stack((points, -points), axis=2).reshape(len(points), -1)[values < lp.solutions.cutoff]
        for conflict in lp.propagator.all_conflicts():
            keys, sides = map(list, zip(*conflict, strict=True))
            assert not (signed[:, keys] >= sides).all(axis=1).any()
            learnt += 1
    assert learnt > 50


def test_a_fresh_task_owes_nothing_to_earlier_ones():
    problem = knapsack(3, items=25)
    used, new = worker_for(problem, Options()), worker_for(problem, Options())
    node = used.run(task(0, ROOT, math.inf, 0, 30)).open_nodes[-1]
    first, second = (worker.run(task(4, node, math.inf, 10**5, 50, fresh=True)) for worker in (used, new))
    assert (first.open_nodes, first.iterations, first.work) == (second.open_nodes, second.iterations, second.work)


def test_the_warm_start_saves_pivots():
    model = as_model(knapsack(1, items=25))
    plain = {"workers": 1, "cuts": OFF, "heuristics": OFF}
    warm, cold = (bnb.solve(model, search={"warm_start": on}, **plain) for on in (True, False))
    assert warm.objective == cold.objective
    assert warm.iterations / warm.nodes < cold.iterations / cold.nodes


@pytest.mark.parametrize("news", ["bounds", "conflicts"])
def test_the_debugging_aid_stops_at_a_false_deduction(news):
    problem = knapsack(0)
    points = feasible_points(problem)
    known = points[np.argmin(points @ problem.lp.cost)]
    taken = np.flatnonzero(known)
    false = {
        "bounds": np.array([(2 * taken[0] + 1, 0.0)], BOUND_CHANGE).tobytes(),
        "conflicts": (np.array([(2 * taken[0], 1.0), (2 * taken[1], 1.0)], BOUND_CHANGE).tobytes(),),
    }
    with pytest.raises(SolveError, match="removes the known optimum"):
        worker_for(problem, known=known).run(task(0, ROOT, math.inf, 0, 1, news=Delta(**{news: false[news]})))


@pytest.mark.parametrize("seed", range(6))
def test_the_debugging_aid_is_silent_on_a_sound_search(seed, tmp_path):
    model = as_model(branching_milp(seed))
    first = bnb.solve(model, gap=0, workers=1)
    lines = [f"{name} {value!r}\n" for name, value in (first.solution or {}).items()]
    (tmp_path / "known.sol").write_text("".join(lines))
    if lines:
        again = bnb.solve(model, gap=0, workers=1, heuristics=OFF, debug_solution=tmp_path / "known.sol")
        assert again.objective == pytest.approx(first.objective)


@pytest.mark.parametrize("step", [0.0, 0.1, 1.0, 25.0])
@pytest.mark.parametrize("gap", [0.0, 1e-4, 0.05])
def test_the_prune_level_keeps_what_beats_the_gap_and_closes_the_incumbent(step, gap):
    problem = Problem(program([1.0], np.ones((1, 1)), 0, 1, 0, 1, offset=0.3), np.ones(1, bool), objective_step=step)
    for multiple in (-20000, -7, 0, 1, 13, 10**4, 10**8):
        value = 0.3 + multiple * (step or 0.7)
        level = prune_level(value, problem, gap)
        worse = value - (step or 2e-6) * (1 + gap * abs(value) // (step or 2e-6))
        assert worse < level + 1e-9 * abs(value) and level < value


@pytest.mark.parametrize("seed", range(40))
def test_a_wide_gap_never_lifts_the_bound_past_the_optimum(seed):
    model = as_model(knapsack(seed, items=22))
    exact, loose = (bnb.solve(model, gap=gap, workers=1) for gap in (0, 0.03))
    assert exact.bound == exact.objective
    assert loose.bound <= exact.objective + 1e-9
