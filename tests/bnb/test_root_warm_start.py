"""A MILP that is changed and solved again starts its root LP from the last root basis."""

import numpy as np
import pytest

import bnb
from bnb.subsolvers.root import warm_start
from tests.support.pools import calls


def transport(size=30):
    """Every vertex is whole, so the root LP is the whole solve. Presolve removes a row and some columns."""
    rng = np.random.default_rng(0)
    model = bnb.Model()
    fixed = model.add_variables(2, lower=1, upper=1, cost=1)
    model.add(fixed.sum() <= 5)
    sent = model.add_variables((size, size), integer=True, upper=9, cost=rng.integers(1, 1000, (size, size)))
    model.add(sent.sum(axis=1) <= rng.integers(25, 35, size))
    return model, sent, model.add(sent.sum(axis=0) >= rng.integers(20, 30, size))


def change_a_cost(model, sent, demands, used):
    sent[used].cost += 300


def fix_a_column(model, sent, demands, used):
    sent[used].upper = 0


def change_a_side(model, sent, demands, used):
    demands[3].lower += 4


def add_a_row(model, sent, demands, used):
    model.add(sent[used[0], max(used[1] - 1, 0) : used[1] + 2].sum() <= 1)


def add_a_column(model, sent, demands, used):
    model.add_variable(integer=True, upper=5, cost=3, column={demands[2]: 1})


QUIET = {"workers": 1, "gap": 0, "heuristics.enabled": False}


@pytest.mark.parametrize("change", [change_a_cost, fix_a_column, change_a_side, add_a_row, add_a_column])
def test_a_second_solve_takes_a_fraction_of_the_iterations(change):
    model, sent, demands = transport()
    first = model.solve(**QUIET)
    change(model, sent, demands, np.unravel_index(first[sent].argmax(), sent.shape))
    model._memory.x = None  # or repairing the last solution would add its own iterations
    warm, cold = model.solve(**QUIET), bnb.solve(model, **QUIET)
    assert warm.objective == cold.objective != first.objective
    assert warm.iterations < cold.iterations / 4 and not calls(cold, "lp.root_warm_start")


def test_a_basis_that_is_of_no_use_gives_way_to_a_cold_start(monkeypatch):
    monkeypatch.setattr(warm_start, "LEAST_WORK", 0)
    model, sent, _ = transport()
    model.solve(**QUIET)
    sent.cost = 1000 - sent.cost
    model._memory.x = None
    warm, cold = model.solve(**QUIET), bnb.solve(model, **QUIET)
    tally = warm.statistics.tallies["lp.root_warm_start"]
    assert (tally.calls, tally.found, warm.objective) == (1, 0, cold.objective)
    assert warm.iterations < 2 * cold.iterations
