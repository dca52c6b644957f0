import logging
import sys

import pytest

from cluster.cli.main import main
from tests.support.service import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all tests that need not restart it. It makes its own token, and has small limits."""
    limits = {"max_upload": "2MiB", "max_unpacked": "4MiB", "max_queue": 8, "job_memory": "2GB"}
    with Server(tmp_path_factory.mktemp("service"), workers=2, token=None, **limits) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def client(server):
    with server.client() as connected:
        yield connected
        for state in ("queued", "running", "queued"):
            for job in connected.jobs(state):
                connected.cancel(job.id)


@pytest.fixture(scope="session")
def http(server):
    with server.http() as connected:
        yield connected


@pytest.fixture(name="bnb")
def command(server, client, monkeypatch, capsys):
    """Runs a command in this process, and gives its exit status and both its streams."""
    monkeypatch.setenv("BNB_SERVER", server.url)
    monkeypatch.setenv("BNB_TOKEN", server.token)
    logger = logging.getLogger("bnb")
    for setting in ("handlers", "propagate"):
        monkeypatch.setattr(logger, setting, getattr(logger, setting))
    level = logger.level

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["bnb", *map(str, words)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    yield run
    logger.setLevel(level)
