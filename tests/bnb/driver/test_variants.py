"""Whole searches with other settings, on spare workers."""

import math

import pytest

import bnb
from bnb.core.config import make_options
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.plugins.presolve import Postsolve
from bnb.plugins.toolkit import Toolkit
from bnb.stores.incumbent import Incumbent
from bnb.stores.shared import Stores
from bnb.subsolvers import helper, variants
from bnb.subsolvers.base import Budget, Outcome, Workshop
from bnb.subsolvers.inline import SubMilp
from bnb.subsolvers.variants import SETTINGS, Variants, VariantTask, toolkit_for
from lpcore.clock import Clock
from tests.support import sweeps
from tests.support.random_milps import branching_milp, enumerated_optimum, highs_optimum
from tests.support.tiny_milps import tiny_milp
from tests.support.tree_models import fair_split, fair_split_optimum


def workshop_for(problem):
    return Workshop(Instance(problem, problem.lp.num_rows), Toolkit(Options(gap=0)), Clock())


def worth(problem, solutions):
    return min((problem.lp.cost @ x + problem.lp.offset for x in solutions), default=math.inf)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize(("family", "truth"), [(tiny_milp, enumerated_optimum), (branching_milp, highs_optimum)])
@sweeps.seeds(100, quick=10)
def test_a_variant_that_ends_has_the_optimum(setting, family, truth, seeds):
    ended = 0
    for seed in seeds:
        problem = family(seed)
        news = workshop_for(problem).run(VariantTask(id=0, setting=setting, work_budget=10**9)).news
        if news.exhausted:
            ended += 1
            found = worth(problem, [x.dense() for x in news.solutions])
            assert found == pytest.approx(truth(problem), abs=1e-4, rel=1e-8), seed
    assert ended > 0.8 * len(seeds)


@pytest.mark.parametrize("setting", SETTINGS)
def test_one_that_runs_out_of_work_claims_nothing(setting):
    outcome = workshop_for(to_problem(fair_split(30))).run(VariantTask(id=0, setting=setting, work_budget=10**7))
    assert outcome.news.solutions and not outcome.news.exhausted


def test_solutions_pass_both_ways_while_it_runs(monkeypatch):
    problem, best, taken, run = to_problem(fair_split(16)), fair_split_optimum(16), [], SubMilp._run
    workshop = workshop_for(problem)

    def polled(search, *arguments):
        outcome = run(search, *arguments)
        if found := workshop.running.take_solutions():
            taken.extend(found)
            workshop.running.tighten_cutoff(best)
        return outcome

    monkeypatch.setattr(SubMilp, "_run", polled)
    news = workshop.run(VariantTask(id=0, setting="lean", work_budget=10**10)).news
    assert len(taken) == 1 and worth(problem, taken) > best + 0.5
    assert news.exhausted and news.cutoff < best and not news.solutions


@pytest.mark.parametrize("setting", SETTINGS)
def test_no_setting_turns_on_what_the_user_turned_off(setting):
    off = make_options(dict.fromkeys(("cuts.enabled", "heuristics.enabled", "search.strong_branching"), False))
    toolkit = toolkit_for(setting, Toolkit(off), 10**9)
    assert not (toolkit.separators() or toolkit.heuristics() or toolkit.branching()[1]["effort"])


def test_they_take_a_quarter_of_the_workers_and_no_more_work_than_the_tree_has_had():
    model, pack, spare = fair_split(12), Variants(Toolkit(Options())), Budget(worker=0, workers=12, spare=True)
    problem = to_problem(model)
    stores = Stores(problem, Postsolve.identity(problem.lp.num_cols), Incumbent(model, Clock(), Statistics()))
    assert pack.begin(Instance(problem, 0), stores, at_root=False) and pack.next_task(spare) is None
    pack.earns(age := 20 * pack.least_work)
    assert pack.next_task(Budget(workers=12, credit=1e12)) is None
    budgets = []
    for _ in range(3):
        tasks = list(iter(lambda: pack.next_task(spare), None))
        assert sorted(task.setting for task in tasks) == sorted(SETTINGS)
        budgets.append({task.work_budget for task in tasks})
        for task in tasks:
            pack.absorb(task, Outcome(task.id, work=task.work_budget))
    assert budgets == [{8 * pack.least_work}, {16 * pack.least_work}, {age}]


@pytest.mark.parametrize("hosts", [1, 2])
def test_a_variant_can_end_a_narrow_search_and_the_optimum_stays(hosts, monkeypatch):
    monkeypatch.setattr("bnb.runtime.scheduler.SPARE_YOUTH", 0)
    monkeypatch.setattr(helper, "LEAST_TASK", helper.LEAST_TASK._replace(base=10_000))
    monkeypatch.setattr(variants, "FIRST_WORK", 1)
    absorb, run, ended = Variants.absorb, variants.VariantRunner.run, []

    def cheaply(runner, task):
        """As if its settings were far better than the tree's."""
        task.work_budget *= 10**4
        outcome = run(runner, task)
        task.work_budget, outcome.work = task.work_budget // 10**4, 1
        return outcome

    def noted(pack, task, outcome):
        ended.append(outcome.news.exhausted)
        return absorb(pack, task, outcome)

    monkeypatch.setattr(variants.VariantRunner, "run", cheaply)
    monkeypatch.setattr(Variants, "absorb", noted)
    settings = {"workers": 8 * hosts, "workers_per_host": 8, "simulation": {"work_seconds": 1e-6}}
    settings |= {"cuts.enabled": False, "heuristics.enabled": False, "search.lattice": False}
    for seed in range(3):
        result = bnb.solve(fair_split(20, seed), backend="simulated", gap=0, seed=seed, **settings)
        assert (result.status, result.objective) == ("optimal", pytest.approx(fair_split_optimum(20, seed)))
    assert any(ended)
