import math

import numpy as np
import pytest
from pytest import approx

from cluster.experiments.analysis import Analysis
from cluster.experiments.contradictions import check_answers
from cluster.experiments.messages import Point
from cluster.experiments.statistics import (
    performance_profile,
    primal_dual_integral,
    primal_integral,
    shifted_geometric_mean,
)
from tests.support.experiments import KNAPSACK, answer, planned, two_models


def test_shifted_geometric_mean():
    # (2 * 4 * 8)^(1/3) - 1 and (1 * 1 * 27)^(1/3) - 1
    assert shifted_geometric_mean(np.array([[1.0, 0], [3, 0], [7, 26]]), 1.0) == approx([3, 2])
    assert shifted_geometric_mean(np.array([[2.0], [8]]), 0.0) == approx([4])


def test_performance_profile():
    seconds = np.array([[1, 2], [6, 2], [5, math.inf], [math.inf, math.inf]])
    assert performance_profile(seconds, 0) == [(1, 0.5), (3, 0.75)]
    assert performance_profile(seconds, 1) == [(1, 0.25), (2, 0.5)]


def test_primal_dual_integral():
    trace = [Point(1, None, -5, 0), Point(2, 10, -5, 0), Point(3, 10, 5, 0), Point(7, 8, 6, 0), Point(9, 8, 8, 0)]
    assert primal_dual_integral(trace, 10) == approx(3 * 1 + 4 * 0.5 + 2 * 0.25)
    assert primal_dual_integral(trace, 4) == approx(3.5)
    assert primal_dual_integral([Point(1, 0, 0, 0)], 5) == 1
    assert primal_dual_integral([], 5) == 5
    assert primal_integral(trace, 10, 8) == approx(2 * 1 + 5 * 0.2)


def test_scores_count_unsolved_and_wrong_runs_at_the_limit(tmp_path):
    plan = planned(
        tmp_path,
        f"[options]\ntime_limit = 15\n[grid]\nworkers = [1, 2]\n[optima]\nknapsack-8x3-2 = 5\n{KNAPSACK}"
        "seeds = [0, 1, 2, 3]",
    )
    results = [
        *(answer("optimal", 5, 5, seconds=1, nodes=90), answer("optimal", 5, 5, seconds=0, nodes=30)),
        *(answer("crashed", seconds=0.1), answer("time_limit", seconds=15.2)),
        *(answer("optimal", 6, 6, seconds=0.1), answer("optimal", 5, 5, seconds=3)),
        answer("optimal", 5, 5, seconds=9),  # its partner has not finished
    ]
    analysis = Analysis(plan, {run.id: result for run, result in zip(plan.runs, results, strict=False)})
    one, two = analysis.scores
    assert (one.solved, two.solved) == (1, 2)
    assert (one.seconds.value, two.seconds.value) == approx((7, 3))  # (2 * 16 * 16)^(1/3) - 1, (1 * 16 * 4)^(1/3) - 1
    assert (one.ratio.value, two.ratio.value) == approx((1, 3 / 7))
    assert (one.nodes, two.nodes) == approx((90, 30))
    assert one.primal_integral == approx(15)  # only the third model has a known optimum, and that run was wrong
    assert [(workers, gain.value) for workers, gain in analysis.speed_ups()["bnb"]] == [(1, 1), (2, approx(7 / 3))]


def test_a_file_that_must_be_refused_is_neither_a_failure_nor_a_case(tmp_path):
    two_models(tmp_path)
    (tmp_path / "models/expected.csv").write_text("file,status,objective\nb.lp,error,\n")
    plan = planned(tmp_path, 'models = ["models"]\nseeds = [0, 1]')
    results = answer("optimal", 1, 1), answer("error"), answer("optimal", 1, 1), answer("optimal", 1, 1)
    analysis = Analysis(plan, {run.id: result for run, result in zip(plan.runs, results, strict=True)})
    assert (analysis.models, analysis.failed, analysis.flagged) == (["a", "a"], [], plan.runs[3:])


def flagged(folder, results, known=None, sign=1, grid=""):
    optima = "" if known is None else f"[optima]\nknapsack-8x3-0 = {known if isinstance(known, str) else sign * known}"
    seeds = [0] if grid else list(range(len(results)))
    plan = planned(folder, f"seeds = {seeds}\n{optima}\n{grid}\n{KNAPSACK}")
    answers = {
        run.id: answer(status, *(None if value is None else sign * value for value in values), maximize=sign < 0)
        for run, (status, *values) in zip(plan.runs, results, strict=True)
    }
    found = check_answers(plan, answers).contradictions
    return [position for position, run in enumerate(plan.runs) if run.id in found]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("result", "known", "wrong"),
    [
        (("optimal", 100, 100), 100, False),
        (("optimal", 100.009, 99.9995), 100, False),
        (("optimal", 100.1, 100), 100, True),
        (("optimal", 101, 101), 100, True),
        (("optimal", 99, 99), 100, True),
        (("time_limit", 120, 80), 100, False),
        (("time_limit", 99, 80), 100, True),
        (("time_limit", None, 101), 100, True),
        (("time_limit", 100, 101), None, True),
        (("infeasible",), 100, True),
        (("unbounded",), 100, True),
        (("infeasible_or_unbounded",), 100, True),
        (("crashed",), 100, False),
        (("infeasible",), '"infeasible"', False),
        (("infeasible_or_unbounded",), '"infeasible"', False),
        (("time_limit", None, 7), '"infeasible"', False),
        (("time_limit", 9, 7), '"infeasible"', True),
        (("unbounded",), '"infeasible"', True),
        (("time_limit", 9, None), '"unbounded"', False),
        (("optimal", 9, 9), '"unbounded"', True),
    ],
)
def test_a_run_against_a_known_answer(tmp_path, sign, result, known, wrong):
    assert flagged(tmp_path, [result], known, sign) == [0] * wrong


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("results", "expected"),
    [
        ([("optimal", 100, 100), ("optimal", 100.005, 99.999), ("time_limit", 130, 90)], []),
        ([("optimal", 100, 100), ("optimal", 101, 101), ("time_limit", 130, 90)], [0, 1]),
        ([("time_limit", 100, 50), ("time_limit", None, 110)], [0, 1]),
        ([("infeasible",), ("time_limit", None, 3), ("time_limit", 5, None)], [0, 2]),
        ([("unbounded",), ("optimal", 1, 1)], [0, 1]),
        ([("infeasible_or_unbounded",), ("optimal", 1, 1)], [0]),
        ([("infeasible_or_unbounded",), ("infeasible",)], []),
    ],
)
def test_runs_against_each_other(tmp_path, sign, results, expected):
    assert flagged(tmp_path, results, sign=sign) == expected


def test_a_relaxation_is_another_model(tmp_path):
    assert flagged(tmp_path, [("optimal", 9, 9), ("optimal", 7, 7)], 9, grid="[grid]\nrelax = [false, true]") == []


def test_an_absolute_gap_widens_what_optimal_claims(tmp_path):
    grid = "[grid]\nabsolute_gap = [5, 1]"
    assert flagged(tmp_path, [("optimal", 103, 99), ("optimal", 103, 99)], 100, grid=grid) == [1]
