"""Each example is run as a script, and what it found is checked without an LP solver."""

import itertools
import runpy
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph

from tests.support.service import Server

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(request, monkeypatch, capsys, tmp_path):
    """Runs the example that the test is named after, and gives its variables and what it printed."""
    script = EXAMPLES / f"{request.node.name.removeprefix('test_')}.py"
    pictures = [tmp_path / "picture.png"] if "[PICTURE]" in script.read_text() else []

    def run():
        monkeypatch.setenv("MPLBACKEND", "agg")
        monkeypatch.setattr(sys, "argv", [str(script), *map(str, pictures)])
        variables = runpy.run_path(str(script), run_name="__main__")
        assert all(picture.read_bytes().startswith(b"\x89PNG") for picture in pictures)
        return SimpleNamespace(**variables, printed=capsys.readouterr().out)

    return run


def graph(arcs):
    nodes = sorted(set("".join(arcs)))
    ends = tuple([nodes.index(arc[end]) for arc in arcs] for end in (0, 1))
    return nodes, sparse.csr_matrix((list(arcs.values()), ends), shape=(len(nodes), len(nodes)), dtype=np.int32)


def test_every_example_has_its_test():
    assert [path.name for path in EXAMPLES.glob("*.py") if f"test_{path.stem}" not in globals()] == []


def test_production_planning(run):
    found = run()

    def best(profit, hours):
        lines, sides = np.vstack((found.needs, -np.eye(3))), np.append(hours, np.zeros(3))
        bases = [list(rows) for rows in itertools.combinations(range(6), 3)]
        corners = [np.linalg.solve(lines[rows], sides[rows]) for rows in bases if abs(np.linalg.det(lines[rows])) > 0.5]
        return max(profit @ x for x in corners if (lines @ x <= sides + 1e-9).all())

    value, ranges = best(found.profit, found.hours), found.result.sensitivity
    assert f"Profit: {value:g}" in found.printed
    for kind, key, rate, given in (("rows", "side_range", "dual", 1), ("columns", "cost_range", "value", 0)):
        for k, entry in enumerate(ranges[kind].values()):
            for end, outward in zip(entry[key], (-1, 1), strict=True):
                for beyond in (0, 1) if np.isfinite(end) else ():
                    data = [found.profit.copy(), found.hours.copy()]
                    change = end + beyond * outward - data[given][k]
                    data[given][k] += change
                    assert (best(*data) == pytest.approx(value + entry[rate] * change)) == (not beyond)


def test_resource_allocation(run):
    found = run()
    order = np.argsort(-found.saving / found.cost)
    greedy = np.interp(found.budget, np.cumsum(found.cost[order]), np.cumsum(found.saving[order]))
    subsets = np.array(list(itertools.product((0, 1), repeat=len(order))))
    assert found.divisible == pytest.approx(greedy)
    assert found.indivisible == (subsets[subsets @ found.cost <= found.budget] @ found.saving).max()


def test_regression(run):
    found = run()
    t, y = found.t, found.y
    # A best 1-norm line passes through two points; the least largest error is that of the worst three points.
    lines = [y[i] + (y[j] - y[i]) / (t[j] - t[i]) * (t - t[i]) for i, j in itertools.combinations(range(len(t)), 2)]
    triples = itertools.combinations(range(len(t)), 3)
    worst = max(abs(y[j] - np.interp(t[j], t[[i, k]], y[[i, k]])) / 2 for i, j, k in triples)
    assert found.fits["1-norm"][2] == pytest.approx(min(np.abs(line - y).sum() for line in lines))
    assert found.fits["1-norm"][:2] == pytest.approx((2, 1), abs=0.2)
    assert found.fits["max-norm"][2] == pytest.approx(worst)


def test_sparse_recovery(run):
    found = run()
    missed = [key for key, x in found.found.items() if not np.allclose(x, found.signal, atol=1e-5)]
    assert missed == [(6, "1-norm")]
    assert np.abs(found.found[6, "1-norm"]).sum() < np.abs(found.signal).sum()


def test_project_schedule(run):
    found = run()
    tasks = found.tasks

    @cache
    def head(task):
        return max((head(first) + tasks[first][0] for first in tasks[task][1]), default=0)

    @cache
    def tail(task):
        return tasks[task][0] + max((tail(later) for later in tasks if task in tasks[later][1]), default=0)

    days = tail("foundation")
    assert f"takes {days} days" in found.printed
    assert found.earliest == pytest.approx({task: head(task) for task in tasks})
    assert found.latest == pytest.approx({task: days - tail(task) for task in tasks})
    assert found.critical == {task for task in tasks if head(task) + tail(task) == days}


def test_shortest_path(run):
    found = run()
    towns, lengths = graph(found.roads)
    distance = csgraph.dijkstra(lengths, indices=towns.index(found.source))[towns.index(found.target)]
    assert sum(found.roads[road] for road in found.path) == distance == pytest.approx(found.potential[found.target])
    assert all(found.potential[b] - found.potential[a] <= length + 1e-9 for (a, b), length in found.roads.items())


def test_max_flow(run):
    found = run()
    joints, capacities = graph(found.pipes)
    ends = joints.index(found.source), joints.index(found.sink)
    greatest = csgraph.maximum_flow(capacities, *ends).flow_value
    assert found.result.objective == pytest.approx(greatest) == sum(found.pipes[pipe] for pipe in found.cut)
    _, without_cut = graph(found.pipes | dict.fromkeys(found.cut, 0))
    assert csgraph.maximum_flow(without_cut, *ends).flow_value == 0


def test_zero_sum_game(run):
    found = run()
    inverse = np.linalg.inv(found.payoff)  # a game in which every move is used has a closed form
    assert found.result.objective == pytest.approx(1 / inverse.sum())
    assert found.first == pytest.approx(inverse.sum(axis=0) / inverse.sum())
    assert found.second == pytest.approx(inverse.sum(axis=1) / inverse.sum())


@pytest.mark.slow
def test_cluster_job(run, tmp_path, monkeypatch):
    with Server(tmp_path) as server:
        monkeypatch.setenv("BNB_SERVER", server.url)
        monkeypatch.setenv("BNB_TOKEN", server.token)
        found = run()
    plans = [list(plan) for size in range(1, 11) for plan in itertools.combinations(range(10), size)]
    cost, plan = min((found.rent[plan].sum() + found.distance[plan].min(axis=0).sum(), plan) for plan in plans)
    assert f"Open the depots {plan}, at a cost of {cost:.2f}." in found.printed


def test_cutting_stock(run):
    found = run()
    widths, wanted = list(found.orders), np.array(list(found.orders.values()))
    every = [
        p for p in itertools.product(*(range(found.roll // w + 1) for w in widths)) if np.dot(p, widths) <= found.roll
    ]
    prices = found.relaxed.dual(found.filled)[widths].to_numpy()
    # No pattern is worth more than a roll, so the orders' worth bounds the rolls from below.
    assert (prices >= 0).all() and (np.array(every) @ prices).max() <= 1 + 1e-8
    assert prices @ wanted == pytest.approx(found.relaxed.objective)
    assert sum(count for count, _ in found.plan) == found.result.objective == np.ceil(prices @ wanted - 1e-6)
    cut = [(count, tuple(pattern.get(width, 0) for width in widths)) for count, pattern in found.plan]
    assert all(pattern in every for _, pattern in cut) and len(found.patterns) > len(widths)
    assert (sum(count * np.array(pattern) for count, pattern in cut) >= wanted).all()


def test_benders(run):
    found = run()

    def total(chosen):
        """Shipping is an assignment of each unit of demand to a unit of room."""
        costs = found.distance.repeat(found.room * chosen, axis=0).repeat(found.demand, axis=1)
        return found.rent @ chosen + costs[linear_sum_assignment(costs)].sum()

    choices = [np.array(each) for each in itertools.product((0, 1), repeat=found.depots)]
    best = min(total(each) for each in choices if found.room @ each >= found.demand.sum())
    assert found.result.objective == pytest.approx(best) == total(found.result[found.is_open].astype(int))
    assert 1 < len(found.cuts) < len(choices)


def test_routing(run):
    found = run()

    def far(a, b):
        return found.length[min(a, b), max(a, b)]

    @cache
    def home(here, left):
        return min((far(here, stop) + home(stop, left - {stop}) for stop in left), default=far(here, 0) if here else 0)

    @cache
    def serve(left):
        first, *others = sorted(left) or [None]
        tours = (frozenset((first, *more)) for count in range(6) for more in itertools.combinations(others, count))
        return (
            min(home(0, t) + serve(left - t) for t in tours if sum(map(found.load.get, t)) <= found.van) if left else 0
        )

    assert found.result.objective == serve(frozenset(found.stops)) and found.cuts > 0
    assert sorted(stop for route in found.routes for stop in route[1:-1]) == list(found.stops)
    assert all(sum(found.load[stop] for stop in route[1:-1]) <= found.van for route in found.routes)


@pytest.mark.slow  # most of it is the import of PyPSA
def test_unit_commitment(run):
    pytest.importorskip("pypsa")
    found = run()
    plants, hours = list(found.plants.values()), len(found.demand)

    @cache
    def dispatch(hour, running):
        """Each running plant makes its least, and the cheapest ones the rest."""
        chosen = list(itertools.compress(plants, running))
        cost = sum(plant["marginal_cost"] * plant["p_nom"] * plant["p_min_pu"] for plant in chosen)
        left = found.demand[hour] - sum(plant["p_nom"] * plant["p_min_pu"] for plant in chosen)
        for plant in chosen:
            more = np.clip(left, 0, plant["p_nom"] * (1 - plant["p_min_pu"]))
            cost, left = cost + more * plant["marginal_cost"], left - more
        return cost if abs(left) < 1e-9 else np.inf

    def schedules(plant):
        for on in itertools.product((0, 1), repeat=hours):
            starts = [hour for hour in range(hours) if on[hour] and not (hour and on[hour - 1])]
            if all(all(on[hour : hour + plant["min_up_time"]]) for hour in starts):
                yield on, plant["start_up_cost"] * len(starts)

    best = min(
        sum(cost for _, cost in day) + sum(dispatch(hour, tuple(on[hour] for on, _ in day)) for hour in range(hours))
        for day in itertools.product(*map(schedules, plants))
    )
    assert (found.condition, found.network.objective) == ("optimal", pytest.approx(best))
    assert found.table[list(found.plants)].sum(axis=1).tolist() == pytest.approx(found.demand)
    assert set(found.table["price"]) <= {plant["marginal_cost"] for plant in plants}
