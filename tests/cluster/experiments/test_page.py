"""The report's controls, and its layout on a phone and on paper."""

import re
import subprocess

import pytest

from cluster.experiments.messages import Point
from tests.support.experiments import analysed, answer
from tests.support.report import opened, rows_of
from tests.support.service import program

SEEDS = [9, 10, 2, 3, 4, 5, 6, 77]
LONG_MODEL = "a_model_with_a_long_name_" + "x" * 40
OBJECTIVE, BOUND = -1.234567891e15, -1.234567892e15
# Whether an element is neither clipped nor covered, from its left end to its right.
VISIBLE = """element => {
  const box = element.getBoundingClientRect(), shares = [0.05, 0.5, 0.95];
  return shares.every(s => element.contains(document.elementFromPoint(box.x + s * box.width, box.y + box.height / 2)));
}"""
CLIPPED_LABELS = """() => Array.from(document.querySelectorAll('.chart text')).filter(
  text => text.getBoundingClientRect().left < text.closest('.chart').getBoundingClientRect().left - 1
).map(text => text.textContent)"""


def with_progress(result):
    result.trace.insert(0, Point(result.seconds / 2, None, result.bound - abs(result.bound), 0))
    return result


def small(folder):
    """With the seed 77, only the model a has a course to draw."""

    def outcome(run):
        result = answer("optimal", 7, 7, seconds=1.0 + run.seed)
        return result if (run.seed, run.instance.name) == (77, "b") else with_progress(result)

    return analysed(folder, f"seeds = {SEEDS}\n[grid]\nworkers = [1, 2]", "ab", outcome)


def crowded(folder):
    """Sixteen settings with long names, and the widest numbers. Each run has its own nodes and seconds."""
    text = (
        f"# {'a long remark ' * 20}ends here\n[options]\ntime_limit = 99999\nnodes_per_task = 4321\n"
        f"[optima]\nshort = {OBJECTIVE}\n[grid]\nworkers = [1, 2]\nsearch.reduced_cost_fixing = [true, false]\n"
        "search.strong_branching = [true, false]\nheuristics.enabled = [true, false]\n"
    )
    counter = iter(range(32))

    def outcome(run):
        count = next(counter)
        sizes = {"seconds": 21935.0 + 1001 * count, "nodes": 1_234_567_000 + count, "peak_memory_mb": 123456.0}
        return with_progress(answer("optimal", OBJECTIVE, BOUND, **sizes))

    return analysed(folder, text, [LONG_MODEL, "short"], outcome)


def test_it_sorts_filters_and_picks_and_loads_nothing(browser, tmp_path):
    with browser.new_page() as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        opened(page, tmp_path, small(tmp_path)).fill("#filter", "workers=2 optimal")
        for reverse in (False, True):
            page.locator("#runs").get_by_role("button", name="Seed").click()
            assert [int(row["Seed"]) for row in rows_of(page, "#runs")] == sorted(2 * SEEDS, reverse=reverse)
        assert "16 of 32 runs" in page.inner_text("#shown")
        page.locator("#profile").get_by_role("button", name="workers=2").click()
        assert page.locator("#profile .faded").get_attribute("data-series") == "0"
    assert len(requests) == 1


def test_every_seed_can_be_chosen(page, tmp_path):
    opened(page, tmp_path, small(tmp_path))
    for seed in SEEDS:
        page.select_option("#seed", str(seed))
        assert page.locator("#bounds figcaption:visible").all_inner_texts() == (["a"] if seed == 77 else ["a", "b"])
        assert f"after {1 + seed}." in page.locator("#bounds figure:visible .dot").first.text_content()
    assert "There is no chart of b" in page.inner_text("#bounds")


@pytest.mark.slow
def test_back_and_reload_return_to_the_same_view(page, tmp_path):
    def view():
        return {
            "seed": (page.input_value("#seed"), page.locator("[data-seed]:visible").get_attribute("data-seed")),
            "filter": page.input_value("#filter"),
            "rows": rows_of(page, "#runs"),
            "sorted by": page.locator("[aria-sort]").all_inner_texts(),
            "picked": (page.locator("[aria-pressed=true]").all_inner_texts(), page.locator(".faded").count()),
        }

    opened(page, tmp_path, small(tmp_path)).select_option("#seed", "6")
    page.locator("#profile").get_by_role("button", name="workers=2").click()
    page.fill("#filter", "workers=2")
    for heading in ("Seconds", "Model", "Model"):
        page.locator("#runs").get_by_role("button", name=heading).click()
    before = view()
    assert (before["seed"], len(before["rows"]), before["picked"]) == (("6", "6"), 16, (["workers=2"], 1))

    link = page.locator("#runs a:visible").first
    log = tmp_path / link.get_attribute("href")
    log.parent.mkdir(parents=True)
    log.write_text("the log")
    link.click()
    page.wait_for_url(log.as_uri())
    page.mouse.move(0, 0)
    for step in (page.go_back, page.reload):
        step()
        assert view() == before


@pytest.mark.parametrize(("width", "height"), [(320, 568), pytest.param(844, 390, marks=pytest.mark.slow)])
def test_on_a_phone_names_stay_beside_numbers_and_the_legend_stays_small(browser, tmp_path, width, height):
    with browser.new_page(viewport={"width": width, "height": height}, is_mobile=True, has_touch=True) as page:
        analysis = crowded(tmp_path)
        opened(page, tmp_path, analysis)
        assert page.evaluate("document.documentElement.scrollWidth") == width
        for section in ("#summary", "#models", "#runs"):
            row = page.locator(f"{section} .scroll tbody tr").first
            last = row.locator("td").last
            last.evaluate("cell => cell.scrollIntoView({block: 'center', inline: 'end'})")
            assert last.evaluate(VISIBLE) and row.locator("th").evaluate(VISIBLE), section
        assert " ".join(row.locator("th").inner_text().split()) == f"{LONG_MODEL} {analysis.labels[0]}, seed 0"
        assert page.evaluate(CLIPPED_LABELS) == []
        for legend in page.locator(".legend").all():
            assert legend.bounding_box()["height"] <= height / 5
        entry = page.locator("#bounds .legend button").last
        entry.tap()
        assert entry.get_attribute("aria-pressed") == "true"


def printed(page, folder, paper="A4"):
    """The text of each sheet of the PDF, in the order in which it was set."""
    page.pdf(path=folder / "report.pdf", format=paper)
    words = [program("pdftotext"), "-raw", folder / "report.pdf", "-"]
    text = subprocess.run(words, capture_output=True, check=True, encoding="utf-8").stdout
    return [" ".join(sheet.split()) for sheet in text.split("\f")]


@pytest.mark.parametrize("paper", ["A4", pytest.param("Letter", marks=pytest.mark.slow)])
def test_printing_loses_no_column_digit_or_setting(page, tmp_path, paper):
    analysis = crowded(tmp_path)
    opened(page, tmp_path, analysis)
    sheets = printed(page, tmp_path, paper)
    words = " ".join(sheets).split()
    text, letters = f" {' '.join(words)} ", "".join(words)
    for section, first in (("#summary", 1), ("#runs", 3)):
        rows = rows_of(page, section)
        assert len(rows) >= 16
        for row in rows:
            assert f" {' '.join(' '.join(list(row.values())[first:]).split())} " in text
    for row in rows_of(page, "#models"):
        seconds = list(row.values())[1:]
        assert all(f" {' '.join(seconds[first : first + 6])} " in text for first in (0, 6, 12))
    assert "21,935 1,234,567,000" in text and text.count("-1.234567891e+15 -1.234567892e+15") == 32
    for sheet in sheets:
        assert "-1.234567891e+15" not in sheet or "Status Objective Bound" in sheet
    assert words.count("nodes_per_task=4321") == 16
    assert re.sub(r"\s", "", analysis.plan.source.text) in letters


def test_a_printed_page_says_what_it_leaves_out(page, tmp_path):
    opened(page, tmp_path, small(tmp_path)).select_option("#seed", "6")
    page.fill("#filter", "workers=2")
    text = " ".join(printed(page, tmp_path))
    assert "Seed 6 one of 8 seeds" in text and "The filter “workers=2” shows 16 of 32 runs." in text
