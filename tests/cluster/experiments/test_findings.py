"""What the report and the terminal say of made-up results. Each test reads both."""

import numpy as np
import pytest

from cluster.experiments.summary import describe_analysis
from tests.support.experiments import analysed, answer
from tests.support.report import opened, rows_of

TWO = "[variants]\nold = {}\nnew = {}\n"
KNOWN = "[optima]\na = 7\nb = 7\nc = 7\n"
MANY = [f"m{k}" for k in range(12)]


class Told:
    def __init__(self, tab, analysis):
        self.page, self.terminal = tab, " ".join(describe_analysis(analysis).split())
        self.summary = {row["Setting"]: row for row in rows_of(tab, "#summary")}
        self.green = tab.locator(".good").count() > 0

    def says(self, words):
        on_page, in_terminal = words in " ".join(self.page.inner_text("main").split()), words in self.terminal
        assert on_page == in_terminal, self.terminal
        return on_page

    def row(self, setting, *headings):
        cells = [self.summary[setting][heading] for heading in headings]
        assert all(f" {cell.replace(' / ', '/')} " in self.terminal for cell in cells)
        return cells


@pytest.fixture
def told(tmp_path, page):
    def told(text, models, outcome):
        analysis = analysed(tmp_path, text, models, outcome)
        return Told(opened(page, tmp_path, analysis), analysis)

    return told


def unreadable(run):
    return answer("error", message=f"{run.instance.path}, line 1: this is no LP file")


def by_variant(**seconds):
    """Each model has its own size, and each run a little noise."""
    random = np.random.default_rng(0)
    return lambda run: (1 + MANY.index(run.instance.name)) * seconds[run.setting.variant] * random.uniform(0.9, 1.1)


def test_the_banner_counts_the_checks(told):
    report = told(TWO + KNOWN, "abcd", lambda run: 1.0)
    assert report.green and report.says(
        "No contradiction was found. Of 8 runs, 6 were checked against the known answers of 3 models and 8 were"
    )


@pytest.mark.parametrize(
    "other", [unreadable, lambda run: None, lambda run: answer("time_limit")], ids=["broken", "interrupted", "silent"]
)
def test_the_banner_claims_no_known_answer_that_was_not_compared(told, other):
    report = told(TWO + KNOWN, "abc", lambda run: 1.0 if run.instance.name == "a" else other(run))
    assert report.says("2 were checked against the known answer of 1 model,") and report.says("4 were not checked")
    assert report.says("Nothing was compared with the known answer of b and c.")


def test_a_relaxation_is_checked_against_no_known_answer(told):
    report = told(f"[options]\nrelax = true\n{TWO}{KNOWN}", "abc", lambda run: answer("optimal", 5, 5))
    assert report.says("Of 6 runs, 6 were checked against other runs of the same model.")
    assert report.says("Nothing was compared with the known answer of a, b and c.")


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("", 1.0),
        (TWO, answer("time_limit", None, 3)),
        (TWO, answer("time_limit", 9, None)),
        ("[grid]\nrelax = [false, true]", 1.0),
        ('[optima]\na = "infeasible"', answer("time_limit", None, 3)),
        (TWO + KNOWN, None),
    ],
)
def test_the_banner_is_not_green_when_nothing_could_be_checked(told, text, result):
    report = told(text, "abc", lambda run: result)
    assert not report.green and report.says("No run could be checked")


def test_a_contradicted_winner_is_doubted(told):
    report = told(TWO, "ab", lambda run: answer("optimal", 9, 9) if run.setting.variant == "new" else 5.0)
    assert not report.green and not report.says("No contradiction")
    assert report.says("The winner's answer is contradicted in 2 runs")


def limited(seconds):
    def outcome(run):
        needed, limit = seconds[run.instance.name], run.setting.time_limit
        return needed if needed <= limit else answer("time_limit", seconds=limit)

    return outcome


def test_a_setting_that_gives_up_at_once_does_not_win(told):
    report = told("[grid]\ntime_limit = [30, 0.01]", "ab", limited({"a": 1.0, "b": 2.0}))
    assert report.row("time_limit=0.01", "Solved", "Ratio") == ["0 / 2", "-"]
    assert report.row("time_limit=30", "Solved") == ["2 / 2"]
    assert report.says("There is no winner on time") and report.says("solved by time_limit=30: 2 of 2")
    assert report.says("cuts off every time at 0.01 s")


def test_a_shorter_limit_alone_is_no_faster(told):
    report = told("[grid]\ntime_limit = [30, 2]", "abc", limited({"a": 1.0, "b": 20.0, "c": 50.0}))
    assert report.row("time_limit=2", "Solved", "Ratio") == ["1 / 3", "1.00"]
    assert report.says("That shortens 1 solved run") and report.says("No setting solved 2 of the 3 pairs")
    assert report.says("are equally fast") and report.says("solved by time_limit=30: 2 of 3")


def test_a_limit_that_no_run_meets_cuts_off_nothing(told):
    text = "shift = 0\n[variants]\nold = {time_limit = 100}\nnew = {time_limit = 5}"
    report = told(text, "ab", lambda run: 2.0 if run.setting.variant == "new" else 20.0)
    assert report.row("new", "Ratio") == ["0.100"] and not report.says("cuts off")


def test_there_is_no_ratio_or_speed_up_over_a_setting_that_solved_nothing(told):
    report = told("[grid]\nworkers = [1, 2]", "ab", lambda run: 1.0 if run.setting.cores > 1 else answer("crashed"))
    assert report.row("workers=2", "Ratio") == ["-"] and "speed-up" not in report.terminal
    assert report.page.locator("#speed-up").count() == 0
    assert report.says("The baseline, workers=1, solved nothing") and report.says("The means include 2 failed runs")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (unreadable, "a solver could not read the file"),
        (lambda run: unreadable(run) if run.setting.variant == "new" else 1.0, "a solver could not read the file"),
        (lambda run: answer("crashed"), "every setting failed"),
    ],
)
def test_files_without_a_time_are_left_out_and_named(told, fault, cause):
    seconds = {"old": 1.0, "new": 3.0}
    report = told(TWO, "abxy", lambda run: fault(run) if run.instance.name in "xy" else seconds[run.setting.variant])
    assert report.row("new", "Solved", "Ratio") == ["2 / 2", "3.00"]
    assert report.says(f"The comparison leaves out 4 runs because {cause}: x and y.")


def test_a_setting_that_reads_nothing_leaves_the_others_their_comparison(told):
    seconds = {"old": 1.0, "new": 3.0}
    report = told(TWO + "blind = {}", "ab", lambda run: seconds.get(run.setting.variant) or unreadable(run))
    assert (report.row("new", "Ratio"), report.row("blind", "Solved", "Ratio")) == (["3.00"], ["0 / 2", "-"])


def test_settings_with_other_goals_are_pointed_out(told):
    assert told("[grid]\ngap = [0, 0.5]", "a", lambda run: 1.0).says("The settings differ in gap, so they do not")


def test_a_clear_winner_is_named(told):
    report = told(TWO, MANY, by_variant(old=2, new=1))
    assert report.says("The fastest setting is new, and its lead is unlikely to be chance. On average the baseline")
    assert report.says("it is slower on 12 of 12 models") and report.row("new", "Beyond chance") == ["yes"]


def test_a_lead_within_the_noise_could_be_chance(told):
    report = told(TWO, MANY, by_variant(old=1, new=1))
    assert report.says("but its lead could be chance") and report.row("new", "Beyond chance") == ["no"]


def test_a_winner_must_beat_the_runner_up_too(told):
    report = told(TWO + "newer = {}", MANY, by_variant(old=2, new=1, newer=1))
    assert report.says("its lead could be chance") and report.says("clearly faster than old, but not than new")


def test_many_seeds_on_few_models_speak_only_for_those_models(told):
    report = told(f"seeds = {list(range(10))}\n{TWO}", MANY[:3], by_variant(old=1, new=2))
    assert report.says("The fastest setting is old, but its lead could be chance. On average the runner-up, new,")
    assert report.says("takes at least 6 models, and this comparison has 3. Other seeds are unlikely to change")


def test_with_one_model_the_seeds_are_the_evidence(told):
    report = told(f"seeds = {list(range(10))}\n{TWO}", MANY[:1], by_variant(old=2, new=1))
    assert report.says("unlikely to be chance") and report.says("10 of 10 seeds. One model says nothing about others.")


def test_headings_differ_and_an_interval_shows_its_side_of_one(told):
    seconds = {"a": 1.0040, "b": 1.0042, "c": 1.0044}  # 1.0042 +- 4.303 * 0.0002 / sqrt(3)
    text = "shift = 0\n[grid]\nworkers = [1, 2]"
    report = told(text, "abc", lambda run: seconds[run.instance.name] if run.setting.cores > 1 else 1.0)
    assert report.row("workers=2", "Ratio", "95% interval of ratio") == ["1.004", "1.004 to 1.005"]
    for table in report.page.locator("table").all():
        headings = table.locator("thead th").all_text_contents()
        assert len(set(headings)) == len(headings)
    assert "seconds seconds, 95% ratio ratio, 95% beyond chance" in report.terminal
