"""The dashboard in a real browser."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.service import PATIENCE, endless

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
    """Signed out. No test may cause a dialog, a script error, a blocked resource or a request to another host."""
    faults = []
    with browser.new_context() as context:
        opened = context.new_page()
        opened.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        opened.on("pageerror", lambda error: faults.append(error.message))
        opened.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        opened.on("request", lambda request: server.url in request.url or faults.append(request.url))
        opened.goto(server.url)
        yield opened
    assert faults == []


def sign_in(page, token):
    expect(page.get_by_label("Token")).to_be_focused()
    page.keyboard.type(token)
    page.keyboard.press("Enter")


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


def test_a_running_job_by_keyboard_on_a_narrow_screen(page, server, client):
    page.set_viewport_size({"width": 360, "height": 740})
    job = client.submit(endless(), name="a_model_with_a_very_long_name_" * 4, workers=1)
    sign_in(page, server.token)
    expect(page.locator("#load-text")).to_contain_text("1 of 2 workers in use")
    link = page.locator(f'a[href="#{job.id}"]')
    expect(link).to_be_visible()
    for _ in range(12):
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
