"""The records that steer the helpers, and the forms in which they see a problem."""

from collections import Counter

import numpy as np
import pytest

from bnb.core.vectors import packed
from bnb.stores.pool import CAPACITY, Pool
from bnb.subsolvers.local_search.definitions import Definitions
from bnb.subsolvers.success import Bandit, Merit
from tests.support.tiny_milps import feasible_points, tiny_milp, violation


def test_a_bandit_favours_what_pays_and_never_drops_an_arm():
    bandit, picks = Bandit(100), Counter()
    for _ in range(500):
        picks[arm := bandit.pick({"good": 1.0, "idle": 1.0, "dear": 1.0})] += 1
        bandit.note(arm, 1000 if arm == "dear" else 100, 0.3 * (arm == "good"))
    assert picks["good"] > 3 * picks["idle"] > 3 * picks["dear"] > 0


def test_merit_cools_in_vain_and_recovers_with_success():
    merit = Merit(100)
    merit.note(900, 0.0)
    assert merit.heat() == pytest.approx(0.1)
    assert merit.heat(pending=100, crowd=4) == pytest.approx(100 / 4100)
    merit.note(0, 1.0)
    merit.note(900, 0.0)
    assert merit.heat() == pytest.approx(550 / 1450)


def test_a_full_pool_drops_the_worse_of_its_most_similar_members():
    pool, points = Pool(np.ones(5 * CAPACITY, bool)), np.repeat(np.eye(CAPACITY), 5, axis=1)
    twin = points[2] + np.eye(5 * CAPACITY)[0]
    for point in (*points, twin):
        pool.add(packed(point))
    kept = {member.dense().argmax() // 5 for draw in range(CAPACITY**2) for member in pool.partners(draw)}
    assert len(pool) == CAPACITY and kept == set(range(CAPACITY)) - {2}


def test_a_problem_without_its_defined_columns_has_the_same_solutions():
    shrunk = 0
    for problem in map(tiny_milp, range(0, 2000, 10)):
        definitions = Definitions(problem)
        small = definitions.reduced(problem)
        if not 0 < small.lp.num_cols < problem.lp.num_cols:
            continue
        shrunk += 1
        for x in feasible_points(problem)[:20]:
            assert definitions.restored(x[definitions.kept]) == pytest.approx(x)
            assert violation(small.lp, x[None, definitions.kept]) < 1e-7
        for x in feasible_points(small)[:20]:
            whole = definitions.restored(x)
            assert violation(problem.lp, whole[None]) < 1e-7
            assert whole[problem.integer] == pytest.approx(np.rint(whole[problem.integer]))
            assert problem.lp.cost @ whole + problem.lp.offset == pytest.approx(small.lp.cost @ x + small.lp.offset)
    assert shrunk > 20
