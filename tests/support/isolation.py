"""Trials of a Ray that `ray start` runs. Its head listens on every interface, so they get a network of their own."""

import ipaddress
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.support.service import PATIENCE, in_namespace, program

ROOT = Path(__file__).parents[2]


@contextmanager
def running(command, **how):
    with subprocess.Popen(command, **how) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        each.kill()


def listens(process, port):
    assert process.poll() is None
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def is_isolated():
    return "BNB_TEST_ISOLATED" in os.environ


def run_again_isolated(request):
    """Run the calling test in a network that has only loopback."""
    isolated = in_namespace("net", f"{program('ip')} link set lo up")
    command = [*isolated, sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", request.node.nodeid]
    environment = os.environ | {"BNB_TEST_ISOLATED": "1"}
    with running(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True) as inner:
        report = inner.communicate(timeout=5 * PATIENCE)[0]
    assert (inner.returncode, report.splitlines()[-1][:8]) == (0, "1 passed"), report


@contextmanager
def ray_environment():
    """One in which Ray asks nothing of the outside, and writes only under its HOME."""
    addresses = [each.address for of in psutil.net_if_addrs().values() for each in of if each.family == socket.AF_INET]
    assert all(ipaddress.ip_address(address).is_loopback for address in addresses)
    home = Path(tempfile.mkdtemp(dir="/tmp"))  # Ray's sockets need a short path
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    inherited = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    try:
        yield inherited | {
            "PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]),
            "PYTHONPATH": str(ROOT),
            "HOME": str(home),
            "RAY_TMPDIR": str(home),
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            # In cluster mode Ray looks for a route to the outside.
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        }
    finally:
        shutil.rmtree(home, ignore_errors=True)
