"""The machine's Chromium, headless, unable to reach anything but loopback."""

import os
import shutil
from contextlib import contextmanager

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def find_chromium():
    return os.environ.get("BNB_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    """Skips the test if there is none, unless BNB_NEED_BROWSER is set."""
    import pytest
    from playwright.sync_api import sync_playwright

    if not (path := find_chromium()):
        ending = pytest.fail if os.environ.get("BNB_NEED_BROWSER") else pytest.skip
        ending("NO BROWSER, so the pages are not tested: install chromium, or name one in BNB_CHROMIUM")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=FLAGS) as browser:
        yield browser
