"""Settings for the whole suite."""

import signal

import pytest

# A shell starts background jobs with SIGINT ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def short_warm_up(monkeypatch):
    """Most trees here would end within the warm-up, and never have two tasks in flight."""
    monkeypatch.setattr("bnb.subsolvers.tree.schedule.WARM_UP_NODES", 100)
