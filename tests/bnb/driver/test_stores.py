"""What each reader of the stores is told."""

import struct

import numpy as np
import pytest

from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.core.vectors import packed
from bnb.plugins.presolve import Postsolve
from bnb.stores.delta import PSEUDOCOST, Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.shared import Stores
from lpcore.clock import Clock
from tests.support.tree_models import dense_model

MODEL = dense_model([-5, -4], [[6, 4], [1, 2]], -np.inf, [24, 6], 0, 10, True)
TIGHT, LOOSE = struct.pack("<id", 1, 3), struct.pack("<id", 1, 4)


@pytest.fixture
def stores():
    return Stores(to_problem(MODEL), Postsolve.identity(2), Incumbent(MODEL, Clock(), Statistics()))


def observed(*records):
    return Delta(pseudocosts=np.array(list(records), PSEUDOCOST))


def test_each_reader_hears_what_the_others_learnt_once(stores):
    for reader in "ab":
        stores.since(reader)
    stores.publish(Delta(bounds=TIGHT + LOOSE, conflicts=(TIGHT + TIGHT, LOOSE)), "a")
    own, other, again = stores.since("a"), stores.since("b"), stores.since("b")
    assert (other.bounds, set(other.conflicts)) == (TIGHT, {LOOSE, TIGHT + TIGHT})
    assert (own.bounds, own.conflicts) == (again.bounds, again.conflicts) == (b"", ())
    assert stores.since(None).bounds == stores.since("newcomer").bounds == TIGHT


def test_a_reader_gets_the_shortest_of_the_recent_conflicts(stores, monkeypatch):
    monkeypatch.setattr("bnb.stores.rows.RECENT_CONFLICTS", 5)
    monkeypatch.setattr("bnb.stores.rows.CONFLICTS_PER_TASK", 3)
    for source, lengths in [("a", (1, 2)), ("a", (3, 9, 8)), ("b", (4,)), ("a", (7, 6))]:
        stores.publish(Delta(conflicts=tuple(TIGHT * length for length in lengths)), source)
    assert [[len(each) // len(TIGHT) for each in stores.since(reader).conflicts] for reader in "abc"] == [
        [4],
        [6, 7, 8],
        [4, 6, 7],
    ]


def test_only_the_pseudocosts_that_changed_travel_and_they_travel_as_totals(stores):
    stores.publish(observed((0, 1, 2.0), (3, 1, 5.0)), "a")
    assert stores.since("b").pseudocosts.tolist() == [(0, 1, 2.0), (3, 1, 5.0)]
    stores.publish(observed((3, 2, 1.0)), "a")
    assert stores.since("b").pseudocosts.tolist() == [(3, 3, 6.0)]
    assert stores.since("b").pseudocosts is None


def test_a_reader_that_was_behind_still_hears_the_others_after_its_own_news(stores):
    stores.since("a")
    stores.publish(Delta(bounds=TIGHT), "b")
    stores.publish(Delta(bounds=struct.pack("<id", 3, 2)), "a")
    assert TIGHT in stores.since("a").bounds


def test_only_a_checked_and_better_solution_is_passed_on(stores):
    for point in ((2, 2), (3, 2), (1, 1)):
        stores.offer(Delta(solutions=[packed(np.array(point, float))]))
    assert [each.dense().tolist() for each in stores.since("a").solutions] == [[2, 2]]
    assert stores.best_value == -18


def test_news_of_another_epoch_is_dropped(stores):
    stale = Delta(epoch=1, bounds=TIGHT, solutions=[packed(np.array([2.0, 2.0]))])
    stores.offer(stale)
    stores.publish(stale)
    assert (stores.since(None).bounds, stores.incumbent.x) == (b"", None)
