import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from cluster.experiments.inference import Estimate, Sample
from cluster.experiments.wording import figure, ratio_figure, ratio_interval


def sample_of(seconds, shift=0.0):
    return Sample(np.asarray(seconds, dtype=float), range(len(seconds)), shift)


def noisy_times(random, models, settings):
    return np.exp(random.normal(0, 2, (models, 1)) + random.normal(0, 0.5, (models, settings)))


@pytest.mark.parametrize("models", [2, 5, 30])
def test_without_a_shift_the_intervals_are_those_of_students_t(models):
    seconds = noisy_times(np.random.default_rng(models), models, 2)
    sample, logarithms = sample_of(seconds), np.log(seconds.T)
    assert sample.mean(0, np.inf)[1:] == approx(np.exp(stats.ttest_1samp(logarithms[0], 0).confidence_interval()))
    assert sample.ratio(0, 1)[1:] == approx(np.exp(stats.ttest_rel(*logarithms).confidence_interval()))


def test_the_interval_follows_the_paired_t_test_and_the_verdict_needs_the_sign_flip_test_too():
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(60):
        seconds = noisy_times(random, 8, 2) * [1, 1.6]
        sample, logarithms = sample_of(seconds, 1.0), np.log1p(seconds.T)
        by_student = stats.ttest_rel(*logarithms).pvalue < 0.05
        by_flips = stats.permutation_test([logarithms[0] - logarithms[1]], np.mean, permutation_type="samples").pvalue
        value, low, high = sample.ratio(1, 0)
        assert low < value < high and (not low <= 1 <= high) == by_student
        assert sample.differ(1, 0) == (by_student and by_flips < 0.05)
        outcomes.add(sample.differ(1, 0))
    assert len(outcomes) == 2


@pytest.mark.parametrize("models", [7, 12, 21, 40])
def test_where_each_model_is_won_outright_the_verdict_is_that_of_a_tossed_coin(models):
    for wins in range(models + 1):
        sample = sample_of([[1, 60]] * wins + [[60, 1]] * (models - wins))
        assert sample.differ(0, 1) == (stats.binomtest(wins, models).pvalue < 0.05)


def test_more_seeds_do_not_pass_for_more_models():
    seconds = noisy_times(np.random.default_rng(0), 3, 2)
    repeated = Sample(np.repeat(seconds, 50, axis=0), list(np.repeat(list("abc"), 50)), 1.0)
    assert repeated.ratio(1, 0) == approx(sample_of(seconds, 1.0).ratio(1, 0))


def test_one_unit_gives_no_interval_and_equal_times_no_difference():
    assert sample_of([[2, 6]]).ratio(1, 0) == (approx(3), None, None)
    equal = sample_of([[k, k] for k in range(1, 20)], 1.0)
    assert equal.ratio(1, 0) == approx((1, 1, 1)) and not equal.differ(1, 0)


@pytest.mark.parametrize("shift", [0.0, 1.0])
def test_the_interval_of_a_few_models_holds_the_true_ratio(shift):
    random, factors = np.random.default_rng(1), [1, 2]
    truth = sample_of(noisy_times(random, 100_000, 2) * factors, shift).ratio(1, 0).value
    ratios = [sample_of(noisy_times(random, 4, 2) * factors, shift).ratio(1, 0) for _ in range(600)]
    assert 0.92 <= np.mean([ratio.low <= truth <= ratio.high for ratio in ratios]) <= 0.98


@pytest.mark.parametrize(("models", "settings"), [(3, 2), (7, 2), (10, 8)])
@pytest.mark.parametrize("all_or_nothing", [False, True])
@pytest.mark.slow
def test_equal_settings_are_seldom_said_to_differ(models, settings, all_or_nothing):
    random, alarms = np.random.default_rng(2), 0
    for _ in range(400):
        seconds = noisy_times(random, models, settings)
        if all_or_nothing:  # one setting, drawn by lot, solves the model at once, and the others meet the limit
            seconds = np.where(seconds == seconds.min(axis=1, keepdims=True), 0.01, 60.0)
        sample = sample_of(seconds, 1.0)
        alarms += any(itertools.starmap(sample.differ, itertools.combinations(range(settings), 2)))
    assert alarms <= stats.binom.ppf(0.99, 400, 0.05)


@pytest.mark.parametrize(("settings", "least"), [(2, 6), (4, 8), (12, 12)])
def test_a_clear_lead_shows_as_soon_as_there_are_enough_models(settings, least):
    seconds = np.outer(np.arange(1, least + 1), 2.0 ** np.arange(settings))
    assert sample_of(seconds).least_size == least
    assert sample_of(seconds).differ(0, 1) and not sample_of(seconds[1:]).differ(0, 1)


def test_a_ratio_shows_its_side_of_one():
    assert ratio_interval(Estimate(1.1, 1.003, 1.25)) == "1.003 to 1.25"
    assert ratio_interval(Estimate(0.5, 0.0, np.inf)) == "0 to infinity"
    assert (ratio_figure(1.0), figure(9.999), figure(21935.2)) == ("1.00", "10.0", "21,935")
    for distance in np.geomspace(1e-9, 0.5, 200):
        assert float(ratio_figure(1 - distance)) < 1 < float(ratio_figure(1 + distance))
