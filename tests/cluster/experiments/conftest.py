import pytest

from tests.support.browser import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def desktop(browser):
    return browser.new_page()


@pytest.fixture
def page(desktop):
    """A script's error fails the test."""
    errors = []

    def note(error):
        errors.append(error)

    desktop.goto("about:blank")
    desktop.on("pageerror", note)
    yield desktop
    desktop.remove_listener("pageerror", note)
    assert errors == []
