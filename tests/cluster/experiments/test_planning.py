"""Each form of a planning family has the optimum that another form, or brute force, gives."""

import itertools

import numpy as np
import pytest

import bnb
from cluster.experiments.planning import ConcaveTransport, JobShop, Rostering, Routing, UnitCommitment
from cluster.experiments.sketch import Dice
from tests.support.pools import calls


def optimum(family, seed, **options):
    model = family.build(Dice(seed))
    lazy = family.lazy_rows(model, Dice(seed)) if family.has_lazy_rows else None
    result = bnb.solve(model, gap=0, workers=1, lazy=lazy, **options)
    assert result.status == "optimal"
    return pytest.approx(result.objective, abs=1e-4)


def shortest_makespan(seed, jobs, machines):
    """Draws as the family does, and tries every order in which the jobs can take their next steps."""
    dice = Dice(seed)
    lengths = [[dice.whole(1, 99) for _ in range(machines)] for _ in range(jobs)]
    routes, best = [sorted(range(machines), key=lambda _: dice.share()) for _ in range(jobs)], np.inf
    for order in set(itertools.permutations(list(range(jobs)) * machines)):
        steps, ready, free = list(map(iter, routes)), [0] * jobs, [0] * machines
        for job in order:
            machine = next(steps[job])
            ready[job] = free[machine] = max(ready[job], free[machine]) + lengths[job][machine]
        best = min(best, max(ready))
    return best


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["unbounded", "bounded"])
def test_job_shop(seed, form):
    assert optimum(JobShop(kind="job_shop", jobs=4, machines=2, form=form), seed) == shortest_makespan(seed, 4, 2)


def test_an_incumbent_bounds_the_indicators_and_the_search_begins_again():
    model = JobShop(kind="job_shop", jobs=6, machines=5).build(Dice(0))
    rows, sets = (bnb.solve(model, gap=0, workers=1, presolve={"sets": on}) for on in (True, False))
    assert rows.objective == pytest.approx(sets.objective)
    assert calls(rows, "search.restarts") > 0


@pytest.mark.parametrize("with_start", [False, True])
def test_a_search_whose_sets_became_rows_resumes(tmp_path, with_start):
    model = ConcaveTransport(kind="concave_transport", sources=6, sinks=8).build(Dice(0))
    whole, path, off = bnb.solve(model, gap=0, workers=1), tmp_path / "search.ckpt", {"enabled": False}
    stopped = bnb.solve(model, gap=0, workers=1, node_limit=2, checkpoint=path, heuristics=off, cuts=off)
    resumed = bnb.solve(model, gap=0, workers=1, resume=path, start=whole.solution if with_start else None)
    assert (stopped.status, resumed.status) == ("node_limit", "optimal")
    assert resumed.objective == pytest.approx(whole.objective)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("as_rows", [True, False])
def test_transport(seed, as_rows):
    forms = [ConcaveTransport(kind="concave_transport", sources=3, sinks=3, form=form) for form in ("sos2", "binaries")]
    assert optimum(forms[0], seed, presolve={"sets": as_rows}) == optimum(forms[1], seed).expected


@pytest.mark.parametrize("seed", range(3))
def test_routing(seed):
    lazy, flow = (Routing(kind="routing", customers=7, vehicles=2, form=form) for form in ("lazy", "flow"))
    assert optimum(lazy, seed) == optimum(flow, seed).expected


@pytest.mark.parametrize(
    "family", [Rostering(kind="rostering", nurses=5, days=9), UnitCommitment(kind="unit_commitment", units=4)]
)
def test_rosters_and_commitments_are_feasible(family):
    for seed in range(3):
        assert optimum(family, seed).expected > 0
