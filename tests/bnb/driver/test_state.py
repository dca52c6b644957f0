"""The scheduler and the tree against outcomes written by hand, honest and forged."""

import itertools
import math
import struct

import numpy as np
import pytest

from bnb.core.node import Node
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.core.vectors import packed
from bnb.plugins.presolve import Postsolve
from bnb.plugins.toolkit import Toolkit
from bnb.runtime.run import Run
from bnb.runtime.scheduler import Phase, Scheduler
from bnb.stores.delta import Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.shared import Stores
from bnb.subsolvers.base import LOCAL
from bnb.subsolvers.tree.node_bound import NodeBound
from bnb.subsolvers.tree.pacing import Pacing, Portion
from bnb.subsolvers.tree.state import Tree
from bnb.subsolvers.tree.worker import NodeCertificate, TreeOutcome
from lpcore.certificates import dual_bound
from lpcore.clock import Clock
from tests.support.compiled import overriding
from tests.support.tree_models import dense_model

INF = math.inf
# Minimise -5a - 4b with 6a + 4b <= 24 and a + 2b <= 6. The LP gives -21 at (3, 1.5); the optimum is -20 at (4, 0).
MODEL = dense_model([-5, -4], [[6, 4], [1, 2]], -INF, [24, 6], 0, 10, True)
ROOT_DUALS = np.array([-0.75, -0.5])
CHILDREN = [Node(-21, -21, struct.pack("<id", key, value), b"") for key, value in ((3, 1), (2, 2))]


class Driver:
    def __init__(self):
        options, instance = Options(gap=0, workers=1), Instance(to_problem(MODEL), 2)
        stores = Stores(instance.problem, Postsolve.identity(2), Incumbent(MODEL, Clock(), Statistics()))
        self.tree = Tree(instance, stores, options)
        self.tree.queue.add([Node(-100, -100, b"", b"")])
        self.scheduler = Scheduler(Phase(instance, stores, self.tree), Run.begin(Toolkit(options)), itertools.count())

    def issue(self, spares=0):
        fixed = overriding(Pacing, portion=lambda *_: Portion(0, 1, spares, None))
        self.tree.pacing = fixed(self.tree.queue, self.tree.instance.problem.lp, None)
        return self.scheduler.next_task(LOCAL)

    def answer(self, task, certificate, open_nodes=(), solutions=(), abandoned=INF, paused=False):
        news = Delta(solutions=[packed(np.array(x, dtype=float)) for x in solutions])
        outcome = TreeOutcome(task.id, news, work=1, nodes=1, open_nodes=list(open_nodes), certificate=certificate)
        outcome.abandoned_bound, outcome.paused = abandoned, paused
        self.scheduler.deliver(outcome, LOCAL)


@pytest.fixture
def driver():
    return Driver()


def dual(multipliers, bound, deductions=b"", kind="dual", added=()):
    return NodeCertificate(kind, packed(np.array(multipliers, dtype=float)), deductions, bound, added)


def test_the_bound_counts_tasks_in_flight_and_an_outcome_counts_once(driver):
    task, tree = driver.issue(), driver.tree
    assert (tree.bound, tree.finished) == (-100, False)
    for _ in range(2):
        driver.answer(task, dual(ROOT_DUALS, -21), CHILDREN)
        assert (tree.bound, tree.open_nodes, driver.scheduler.run.totals.nodes) == (-21, 2, 1)


def test_spare_nodes_count_in_the_bound_and_come_back_with_a_failed_task(driver):
    driver.answer(driver.issue(), dual(ROOT_DUALS, -21), CHILDREN)
    task, tree = driver.issue(spares=5), driver.tree
    assert (set(task.nodes), len(tree.queue), tree.open_nodes) == (set(CHILDREN), 0, 2)
    driver.scheduler.take_back(task)
    driver.answer(driver.issue(spares=5), None)
    assert (len(tree.queue), tree.bound) == (2, -21)


def test_the_outcome_of_a_task_taken_back_gives_only_its_solutions(driver):
    task, tree = driver.issue(), driver.tree
    driver.scheduler.take_back(task)
    driver.answer(task, dual(ROOT_DUALS, -21), CHILDREN, [(2, 2)])
    assert (tree.bound, tree.open_nodes, tree.incumbent.value) == (-100, 1, -18)


def test_a_paused_dive_goes_on_before_better_nodes_unless_a_solution_has_closed_it(driver):
    deep, tree = CHILDREN[1]._replace(bound=-19), driver.tree
    driver.answer(driver.issue(), dual(ROOT_DUALS, -21), [CHILDREN[0], deep], paused=True)
    assert (tree.open_nodes, tree.nodes_in_flight()) == (2, [deep])
    task = driver.issue()
    assert task.node == deep
    driver.answer(task, None, [deep], paused=True)
    driver.scheduler.offer(Delta(solutions=[packed(np.array([4.0, 0.0]))]))
    assert (tree.open_nodes, driver.issue().node) == (1, CHILDREN[0])


FORGERIES = {
    "a bound that the duals do not prove": dual(ROOT_DUALS, -19),
    "duals of the wrong sign": dual(-ROOT_DUALS, -21),
    "too few duals": dual([-0.75], -21),
    "duals that are no numbers": dual([math.nan, math.nan], -21),
    "a bound that is no number": dual(ROOT_DUALS, math.nan),
    "a Farkas vector that proves nothing": dual(ROOT_DUALS, INF, kind="farkas"),
    "a deduction on no column": dual(ROOT_DUALS, -21, struct.pack("<id", 99, 0)),
    "a row that nobody has added": dual([*ROOT_DUALS, 0], -21, added=(7,)),
    "nothing at all": None,
}


@pytest.mark.parametrize("certificate", FORGERIES.values(), ids=FORGERIES)
def test_a_forged_certificate_closes_nothing(driver, certificate):
    driver.answer(driver.issue(), certificate)
    assert (driver.tree.bound, driver.tree.finished) == (-100, False)
    assert driver.issue().fresh


def test_the_driver_finds_the_optimum_by_itself_if_every_certificate_is_forged(driver):
    while not driver.tree.finished:
        driver.answer(driver.issue(), FORGERIES["a Farkas vector that proves nothing"])
        assert driver.tree.bound <= -20 + 1e-9
    assert (driver.tree.incumbent.value, driver.tree.doubt) == (-20, INF)


def test_an_infeasible_solution_is_refused_and_leaves_the_search_in_doubt(driver):
    driver.answer(driver.issue(), dual(ROOT_DUALS, -21), solutions=[(4, 0), (3, 2)])
    assert driver.tree.finished and driver.tree.incumbent.value == -20
    assert driver.tree.doubt == driver.tree.bound == -23


@pytest.mark.parametrize(("abandoned", "doubt"), [(-20.5, -20.5), (-19, INF)])
def test_an_abandoned_node_matters_only_below_the_incumbent(driver, abandoned, doubt):
    driver.answer(driver.issue(), dual(ROOT_DUALS, -21), solutions=[(4, 0)], abandoned=abandoned)
    assert driver.tree.doubt == doubt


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


@pytest.mark.parametrize(("work_ahead", "bounds"), [(INF, [-100, -99, -96, -98]), (1.0, [-100, -99, -98, -97])])
def test_far_from_the_end_every_other_task_begins_at_the_best_estimate(driver, work_ahead, bounds):
    driver.tree.stores.work_ahead = work_ahead
    driver.tree.queue.add([Node(bound, -bound, bytes(12), b"") for bound in (-99, -98, -97, -96)])
    assert [driver.issue().node.bound for _ in bounds] == bounds
