"""Cuts and proposals at fractional points."""

import threading

import numpy as np
import pytest
from scipy import optimize

import bnb

PLAIN = {"cuts": {"enabled": False}, "heuristics": {"enabled": False}, "gap": 0}
WHERE = [
    {"workers": 1},
    {"workers": 3, "backend": "simulated"},
    {"workers": 2, "backend": "process", "deterministic": True},
    pytest.param({"workers": 2, "backend": "process"}, marks=pytest.mark.slow),
    pytest.param({"workers": 2, "backend": "ray"}, marks=pytest.mark.slow),
]


class Knapsacks:
    def __init__(self):
        random = np.random.default_rng(5)
        self.weights = random.integers(5, 60, (4, 24))
        self.room, self.worth = self.weights.sum(axis=1) // 3, self.weights.sum(axis=0) + random.integers(0, 60, 24)
        self.model = bnb.Model(maximize=True)
        self.model.remove(self.model.add_variable())  # so that ids and places differ
        self.x = self.model.add_variables(24, "x", binary=True, cost=self.worth)
        self.model.add(self.weights @ self.x <= self.room)
        rows = (self.weights, -np.inf, self.room)
        self.best = optimize.milp(
            -self.worth, integrality=1, bounds=(0, 1), constraints=rows, options={"mip_rel_gap": 0}
        )
        self.points, self.threads = [], set()

    def covers(self, point):
        self.points.append(values := point[self.x])
        self.threads.add(threading.get_ident())
        for weights, room in zip(self.weights, self.room, strict=True):
            order = np.argsort((1 - values) / weights)
            cover = order[: np.searchsorted(weights[order].cumsum(), room, side="right") + 1]
            yield self.x[cover].sum() <= len(cover) - 1


@pytest.mark.parametrize("where", WHERE)
def test_cuts_come_at_the_root_and_in_the_tree(where):
    case, rounds = Knapsacks(), []

    def separate(point):
        rounds.append(len(seen))
        return case.covers(point)

    seen = []
    result = bnb.solve(case.model, separate=separate, progress=seen.append, **PLAIN, **where)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-case.best.fun))
    assert case.threads == {threading.get_ident()}
    assert rounds.count(0) > 1 and case.worth @ case.points[1] < case.worth @ case.points[0]
    in_tree = [values for values, reports in zip(case.points, rounds, strict=True) if reports]
    assert sum((np.abs(values - np.rint(values)) > 1e-3).any() for values in in_tree) > 3
    assert all((case.weights @ values <= case.room + 1e-6).all() for values in case.points)


@pytest.mark.parametrize(("where", "when"), [(WHERE[0], 1), *((where, 4) for where in WHERE[:3])])
def test_a_proposal_becomes_the_incumbent(where, when):
    case, found = Knapsacks(), []

    def propose(point):
        case.points.append(point)
        if len(case.points) == when:
            found.append(when)
            return [{case.x: 1}, {case.x[:-2]: case.best.x[:-2].round()}]  # one is infeasible, and one partial

    result = bnb.solve(case.model, propose=propose, on_solution=found.append, **PLAIN, **where)
    after = next(place for place, each in enumerate(found) if isinstance(each, int)) + 1
    assert (
        result.objective == pytest.approx(-case.best.fun) == found[after : after + 2][-1].objective
    )  # zeros are tried first
    assert result.statistics.tallies["heuristics.start"].found >= 1


def test_a_proposal_must_pass_the_lazy_callback():
    case = Knapsacks()
    taken = case.x[case.best.x > 0.5]
    result = bnb.solve(
        case.model,
        workers=1,
        gap=0,
        propose=lambda point: case.best.x.round(),
        lazy=lambda point: taken.sum() <= len(taken) - 1,
    )
    assert result.status == "optimal" and result[taken].sum() < len(taken)


@pytest.mark.parametrize("name", ["separate", "propose"])
def test_stopping_and_mistakes(name):
    case = Knapsacks()

    def stop(point):
        raise bnb.Stop

    assert bnb.solve(case.model, workers=1, **{name: stop}).status == "interrupted"
    for callback, cause in (
        (3, "must be a function"),
        (lambda point: 3, "not int"),
        (lambda point: case.model.add(case.x <= 1) and None, "changed"),
    ):
        with pytest.raises(bnb.InputError, match=cause):
            bnb.solve(case.model, workers=1, **{name: callback})
