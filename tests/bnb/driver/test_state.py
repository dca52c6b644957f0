"""The driver against outcomes written by hand, honest and forged."""

import math
import struct

import numpy as np
import pytest

from bnb.core.options import Options
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.engine.messages import Instance, Knowledge, Node, NodeCertificate, Outcome
from bnb.plugins.presolve import Postsolve
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.tree.node_bound import NodeBound
from bnb.subsolvers.tree.shared import SharedKnowledge
from bnb.subsolvers.tree.state import Driver
from lpcore.certificates import dual_bound
from lpcore.clock import Clock
from tests.support.tree_models import dense_model

INF = math.inf
# Minimise -5a - 4b with 6a + 4b <= 24 and a + 2b <= 6. The LP gives -21 at (3, 1.5); the optimum is -20 at (4, 0).
MODEL = dense_model([-5, -4], [[6, 4], [1, 2]], -INF, [24, 6], 0, 10, True)
ROOT_DUALS = np.array([-0.75, -0.5])
CHILDREN = [Node(-21, -21, struct.pack("<id", key, value), b"") for key, value in ((3, 1), (2, 2))]


def new_driver():
    incumbent = Incumbent(MODEL, Clock(), Statistics())
    driver = Driver(Instance(to_problem(MODEL), 2), Postsolve.identity(2), Knowledge(), incumbent, Options(gap=0))
    driver.queue.add([Node(-100, -100, b"", b"")])
    return driver


def outcome(task, certificate, open_nodes=(), solutions=(), closed=INF, abandoned=INF):
    points = [np.array(x, dtype=float) for x in solutions]
    return Outcome(task.id, list(open_nodes), points, certificate, closed, abandoned, 1, 1, 1)


def dual(multipliers, bound):
    return NodeCertificate("dual", np.array(multipliers, dtype=float), b"", bound)


def test_the_bound_counts_tasks_in_flight_and_an_outcome_counts_once():
    driver = new_driver()
    task = driver.issue(0, 0)
    assert (driver.bound, driver.finished) == (-100, False)
    honest = outcome(task, dual(ROOT_DUALS, -21), CHILDREN)
    assert driver.absorb(honest) and not driver.absorb(honest)
    assert (driver.bound, driver.open_nodes, driver.nodes) == (-21, 2, 1)


def test_spare_nodes_count_in_the_bound_and_come_back_with_a_failed_task():
    driver = new_driver()
    driver.absorb(outcome(driver.issue(0, 0), dual(ROOT_DUALS, -21), CHILDREN))
    task = driver.issue(0, 0, spares=5)
    assert (set(task.nodes), len(driver.queue), driver.open_nodes) == (set(CHILDREN), 0, 2)
    driver.take_back(task.id)
    assert not driver.absorb(outcome(driver.issue(0, 0, spares=5), None))
    assert (len(driver.queue), driver.bound) == (2, -21)


def test_the_outcome_of_a_task_taken_back_gives_only_its_solutions():
    driver = new_driver()
    task = driver.issue(0, 0)
    driver.take_back(task.id)
    assert not driver.absorb(outcome(task, dual(ROOT_DUALS, -21), CHILDREN, [(2, 2)]))
    assert (driver.bound, driver.open_nodes, driver.incumbent.value) == (-100, 1, -18)


FORGERIES = {
    "a bound that the duals do not prove": dual(ROOT_DUALS, -19),
    "duals of the wrong sign": dual(-ROOT_DUALS, -21),
    "too few duals": dual([-0.75], -21),
    "duals that are no numbers": dual([math.nan, math.nan], -21),
    "a bound that is no number": dual(ROOT_DUALS, math.nan),
    "a Farkas vector that proves nothing": NodeCertificate("farkas", ROOT_DUALS, b"", INF),
    "a deduction on no column": NodeCertificate("dual", ROOT_DUALS, struct.pack("<id", 99, 0), -21),
    "nothing at all": None,
}


@pytest.mark.parametrize("certificate", FORGERIES.values(), ids=FORGERIES)
def test_a_forged_certificate_closes_nothing(certificate):
    driver = new_driver()
    assert not driver.absorb(outcome(driver.issue(0, 0), certificate))
    assert (driver.bound, driver.finished) == (-100, False)
    assert driver.issue(0, 0).fresh


def test_the_driver_finds_the_optimum_by_itself_if_every_certificate_is_forged():
    driver = new_driver()
    while not driver.finished:
        driver.absorb(outcome(driver.issue(0, 0), FORGERIES["a Farkas vector that proves nothing"]))
        assert driver.bound <= -20 + 1e-9
    assert (driver.incumbent.value, driver.doubt) == (-20, INF)


def test_an_infeasible_solution_is_refused_and_leaves_the_search_in_doubt():
    driver = new_driver()
    driver.absorb(outcome(driver.issue(0, 0), dual(ROOT_DUALS, -21), solutions=[(4, 0), (3, 2)]))
    assert driver.finished and driver.incumbent.value == -20
    assert driver.doubt == driver.bound == -23


def test_an_abandoned_node_matters_only_below_the_incumbent():
    for abandoned, doubt in ((-20.5, -20.5), (-19, INF)):
        driver = new_driver()
        driver.absorb(outcome(driver.issue(0, 0), dual(ROOT_DUALS, -21), solutions=[(4, 0)], abandoned=abandoned))
        assert driver.doubt == doubt


@pytest.mark.parametrize("seed", range(20))
def test_the_compiled_bound_agrees_with_the_plain_one(seed):
    rng = np.random.default_rng(seed)
    upper = np.where(rng.random(6) < 0.1, INF, 5.0)
    sides = np.where(rng.random(4) < 0.3, -INF, -3.0), np.where(rng.random(4) < 0.3, INF, 4.0)
    lp = to_problem(dense_model(rng.normal(size=6), rng.integers(-3, 4, (4, 6)), *sides, -5, upper, False, offset=2)).lp
    y, lower = rng.normal(size=4), lp.col_lower.copy()
    lower[1], upper[4] = 1, 2
    proven = NodeBound(lp).proven(struct.pack("<idid", 2, 1, 9, 2), y, False)
    assert proven == pytest.approx(dual_bound(lp, y, lower, upper))


def test_each_worker_hears_what_the_others_learnt_once():
    shared = SharedKnowledge(Knowledge(pseudocosts=np.ones((4, 2))))
    for worker in (0, 1):
        assert shared.news_for(worker).pseudocosts.sum() == 8
    tight, loose = struct.pack("<id", 1, 3), struct.pack("<id", 1, 4)
    shared.learn(Knowledge(np.ones((4, 2)), None, tight + loose, (tight + tight, loose)), 0)
    own, other = shared.news_for(0), shared.news_for(1)
    assert (own.pseudocosts, own.bounds, own.conflicts) == (None, b"", ())
    assert (other.pseudocosts.sum(), other.bounds, other.conflicts) == (16, tight, (loose, tight + tight))
    assert shared.news_for(1).conflicts == ()
