"""The dashboard in a real browser."""

import json
import os
import re
import signal

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.service import INFEASIBLE, PATIENCE, Server, endless, knapsack, until

HOSTILE = "<img src=x onerror=alert(1)>"
FILE_NAME = f"{HOSTILE}.mps"
MODEL = f"""NAME hostile
OBJSENSE
    MAX
ROWS
 N  worth
 L  room
COLUMNS
    MARKER  'MARKER'  'INTORG'
    {HOSTILE}\tworth\t5\troom\t3
    plain  worth  3  room  2
    MARKER  'MARKER'  'INTEND'
RHS
    RHS  room  8
BOUNDS
 UP\tBND\t{HOSTILE}\t9
 UP BND  plain  9
ENDATA
"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE / 4)
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser, server, client):
    """Signed out. No test may cause an alert, a script error, a blocked resource or a request to another host."""
    faults = []
    with browser.new_context() as context:
        opened = context.new_page()
        opened.on("dialog", lambda dialog: (dialog.type == "confirm" or faults.append(dialog.message), dialog.accept()))
        opened.on("pageerror", lambda error: faults.append(error.message))
        opened.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        opened.on("request", lambda request: "http://127.0.0.1:" in request.url or faults.append(request.url))
        opened.goto(server.url)
        yield opened
    assert faults == []


def sign_in(page, token):
    expect(page.get_by_label("Token")).to_be_focused()
    page.keyboard.type(token)
    page.keyboard.press("Enter")


@pytest.fixture
def own(page, server):
    """The client of a new user, as whom the page is signed in."""
    token = server.add_user()[1]
    sign_in(page, token)
    expect(page.get_by_text("No jobs yet.")).to_be_visible()
    with server.client(token) as connected:
        yield connected


def show(page, job):
    page.locator(f'a[href="#{job.id}"]').click()
    expect(page.locator("#job-facts")).to_contain_text(job.id)


def solve(page, text, name="model.lp"):
    page.get_by_label("Model file").set_input_files({"name": name, "mimeType": "text/plain", "buffer": text})
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#job-name")).to_have_text(name)


def test_a_hostile_name_stays_text(page, server):
    sign_in(page, "wrong")
    expect(page.get_by_text("does not accept this token")).to_be_visible()
    sign_in(page, server.token)
    upload = {"name": FILE_NAME, "mimeType": "text/plain", "buffer": MODEL.encode()}
    page.get_by_label("Model file").set_input_files(upload)
    page.get_by_role("button", name="Solve").click()

    expect(page.locator("#job-state")).to_have_text("optimal")
    expect(page.locator("#objective")).to_have_text("13")
    expect(page.locator("#values td")).to_have_text([HOSTILE, "2", "plain", "1"])
    expect(page.locator("#job-name")).to_have_text(FILE_NAME)
    expect(page.locator("#jobs strong").first).to_have_text(FILE_NAME)
    page.get_by_label("Search columns").fill("ONERROR")
    expect(page.locator("#values td")).to_have_text([HOSTILE, "2"])
    page.locator("#log-box summary").click()
    expect(page.locator("#log")).to_contain_text("optimal")
    expect(page.locator("main img")).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("button", name="Result").click()
    assert json.loads(download.value.path().read_text())["solution"] == {HOSTILE: 2, "plain": 1}


@pytest.mark.slow
def test_a_running_job_by_keyboard_on_a_narrow_screen(page, server, client):
    page.set_viewport_size({"width": 360, "height": 740})
    job = client.submit(endless(), name="a_model_with_a_very_long_name_" * 4, workers=1)
    sign_in(page, server.token)
    expect(page.locator("#load-text")).to_contain_text("1 of 2 workers in use")
    link = page.locator(f'a[href="#{job.id}"]')
    expect(link).to_be_visible()
    for _ in range(16):
        if not link.evaluate("link => link === document.activeElement"):
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")

    expect(page.locator("#chart path")).to_have_count(2)
    expect(page.locator("#values tr").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Cancel")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#job-state")).to_have_text("cancelled")
    page.locator("#chart").press("End")
    expect(page.locator("#readout")).to_contain_text(f"{client.result(job.id).nodes:,} nodes")


@pytest.mark.slow
def test_search_filter_and_page_survive_a_reload_and_an_emptied_page_is_left(page, own):
    jobs = [own.wait(own.submit(INFEASIBLE, name=f"plan {k}", tags="plans").id) for k in range(13)]
    own.wait(own.submit(knapsack(0)[0], name="plan solved").id)
    own.wait(own.submit(INFEASIBLE, name="other").id)
    position = page.locator("#job-count")
    expect(position).to_have_text("1\u201312 of 15")
    labels = page.locator("#filter option").all_inner_texts()
    assert set(page.locator("#jobs .badge").all_inner_texts()) <= set(labels)
    assert "time limit" in labels
    page.get_by_label("Search jobs").fill("PLAN")
    expect(position).to_have_text("1\u201312 of 14")
    page.get_by_label("Show jobs").select_option(label="infeasible")
    expect(position).to_have_text("1\u201312 of 13")
    page.get_by_role("button", name="Older").click()
    page.reload()
    expect(position).to_have_text("13\u201313 of 13")
    expect(page.get_by_label("Search jobs")).to_have_value("PLAN")
    expect(page.get_by_label("Show jobs")).to_have_value("infeasible")

    show(page, jobs[0])
    page.get_by_role("button", name="Delete").click()
    expect(position).to_have_text("1\u201312 of 12")
    show(page, jobs[1])
    page.get_by_role("button", name="plans").click()
    expect(page.get_by_label("Search jobs")).to_have_value("tag:plans")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + 12


@pytest.mark.slow
def test_back_leaves_after_a_delete_and_a_job_that_is_gone_is_reported(page, own, server):
    first, second = (own.wait(own.submit(knapsack(0)[0], name=name).id) for name in ("first", "second"))
    show(page, first)
    show(page, second)
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("Choose a job")).to_be_visible()
    page.go_back()
    expect(page.locator("#job-name")).to_have_text("first")
    own.delete(first.id)
    expect(page.get_by_text("first has been deleted.")).to_be_visible()
    page.reload()
    expect(page.get_by_text(f"There is no job {first.id}.")).to_be_visible()
    page.go_back()
    expect(page).to_have_url(f"{server.url}/")


def test_numbers_and_names_are_shown_as_they_are(page, own):
    columns = ["10", "2", "b", "1"]
    rows = "".join(f" {name} cost 1\n" for name in columns)
    fixed = "".join(f" FX BND {name} {value}\n" for name, value in zip(columns, (1234567891, 1, 1, 1), strict=True))
    stem = 'the "long" name of a weekly plan for all the plants of the north ' * 2
    solve(page, f"NAME\nROWS\n N cost\nCOLUMNS\n{rows}BOUNDS\n{fixed}ENDATA\n".encode(), f"{stem}7.mps")
    expect(page.locator("#objective")).to_have_text("1,234,567,894")
    expect(page.locator("#jobs small").first).to_contain_text("1,234,567,894")
    expect(page.locator("#values td:first-child")).to_have_text(columns)
    name = page.locator("#jobs strong")
    expect(name).to_have_text(f"{stem}7.mps")
    assert name.evaluate("name => name.scrollWidth <= name.clientWidth && name.scrollHeight <= name.clientHeight")


def test_the_gap_is_in_percent_and_folded_options_are_for_one_job(page, own):
    page.get_by_label("Gap, %").fill("1")
    page.get_by_text("More options").click()
    page.get_by_label("Options as JSON").fill('{"seed": 3}')
    page.get_by_label("Tags", exact=True).first.fill("once")
    page.get_by_text("More options").click()
    expect(page.locator("#more summary")).to_have_text("More options (2 set)")
    solve(page, knapsack(0)[0], "one.lp")
    expect(page.locator("#job-facts")).to_contain_text("gap = 1%")
    page.get_by_label("Gap, %").fill("50")
    solve(page, endless().replace(b"Subject To", b" + 1000\nSubject To"), "two.lp")
    assert [(job.options, job.tags) for job in own.jobs()] == [({"gap": 0.5}, []), ({"gap": 0.01, "seed": 3}, ["once"])]
    expect(page.locator("#job-state")).to_have_text(re.compile(r"optimal within [\d.]+%"))
    expect(page.locator("#job-state")).not_to_have_attribute("data-tone", "optimal")


def test_a_file_that_was_saved_again_is_asked_for_again(page, own, tmp_path):
    (path := tmp_path / "edited.lp").write_bytes(knapsack(0)[0])
    page.get_by_label("Model file").set_input_files(path)
    page.get_by_label("Model file").evaluate("input => input.files[0].size")  # the browser notes the file's state
    path.write_bytes(knapsack(1)[0])
    os.utime(path, (1, 1))
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#upload-fault")).to_have_text(re.compile("edited.lp has changed .* Choose it again"))
    page.get_by_label("Model file").set_input_files(path)
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#objective")).to_have_text(str(knapsack(1)[1]))
    expect(page.locator("#upload-fault")).to_be_hidden()


def test_an_infeasible_job_shows_its_conflict_and_least_violation(page, own):
    solve(page, INFEASIBLE)
    expect(page.locator("#conflict td")).to_have_text(["row low", "x + y ≥ 3", "row high", "x + y ≤ 2"])
    expect(page.locator("#violation-text")).to_contain_text("by 1 in all, the least possible")
    expect(page.locator("#violations td").last).to_have_text("1")


@pytest.mark.slow
def test_the_table_says_when_it_lags_and_the_log_follows_its_end(page, own):
    lines = ["a line"] * 100
    page.route("**/solution.sol", lambda route: route.fulfill(body="=obj= 987654\nx0 1\n"))
    page.route("**/log", lambda route: route.fulfill(body="\n".join(lines)))
    show(page, job := own.submit(endless(), workers=1))
    expect(page.locator("#lag")).to_contain_text("the solution with objective 987,654, not of the incumbent")
    page.locator("#log-box summary").click()
    log = page.locator("#log")
    for word, follows in (("first", True), ("second", True), ("third", False)):
        if not follows:
            log.evaluate("log => log.scrollTop = 0")
        lines += [word] * 50
        expect(log).to_contain_text(word)
        assert log.evaluate("log => log.scrollTop + log.clientHeight >= log.scrollHeight - 1") == follows
    page.unroute("**/solution.sol")
    own.cancel(job.id)
    expect(page.locator("#lag")).to_be_hidden()


@pytest.mark.slow
def test_every_target_is_large_enough_on_a_phone(page, own):
    page.set_viewport_size({"width": 360, "height": 740})
    job = own.wait(own.submit(endless(), node_limit=20, tags="t", workers=1).id)
    small = """targets => targets.filter(target => {
        const {width, height} = (target.type === "checkbox" ? target.parentElement : target).getBoundingClientRect();
        return target.checkVisibility() && Math.min(width, height) < 44;
    }).map(target => target.outerHTML)"""
    targets = page.locator("a, button, input, select, summary, textarea")
    page.get_by_text("More options").click()
    expect(page.locator("#jobs a")).to_have_count(1)
    assert targets.evaluate_all(small) == []
    show(page, job)
    expect(page.locator("#values tr").first).to_be_visible()
    assert targets.evaluate_all(small) == []


@pytest.mark.slow
def test_a_server_that_hangs_or_is_down_is_not_taken_for_running(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 600})
    with Server(tmp_path) as server, server.client() as client:
        job = client.submit(endless())
        page.goto(f"{server.url}/#{job.id}")
        sign_in(page, server.token)
        state, banner, fault = (page.locator(part) for part in ("#job-state", "#offline", "#action-fault"))
        expect(state).to_have_text("running")
        expect(page.locator("#values tr").first).to_be_visible()

        server.process.send_signal(signal.SIGSTOP)
        try:
            expect(state).to_have_text("unknown")
            assert "running" not in page.locator("body").inner_text()
            page.locator("#log-box").scroll_into_view_if_needed()
            until(lambda: page.evaluate("scrollY") > 200)
            expect(banner).to_be_in_viewport(ratio=1)
        finally:
            server.process.send_signal(signal.SIGCONT)
        expect(state).to_have_text("running")

        server.stop()
        page.get_by_role("button", name="Cancel").click()
        expect(fault).to_have_text("The server did not answer, so this may not have happened.")
        server.start()
        expect(banner).to_be_hidden()
        expect(fault).to_be_hidden()
        page.get_by_role("button", name="Cancel").click()
        expect(state).to_have_text("cancelled")
