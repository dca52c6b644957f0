"""Join a Ray cluster, or start a private Ray that touches nothing off this machine.

Left to itself, a Ray head listens on the outside interface and asks the clouds' metadata addresses where it runs,
whatever its statistics settings. It does neither with cluster mode off and a bootstrap file in its home folder, so
the private Ray gets a home of its own.
"""

import logging
import os
import secrets
import shutil
import signal
import site
import socket
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import psutil

from bnb.errors import InputError, SolveError
from bnb.runtime import machine

CONNECT_SECONDS = 10.0
OBJECT_STORE_SHARE = 0.1  # of the free memory; it holds little but the model, and is touched only as it fills
LONGEST_TEMP_PATH = 24  # Ray puts its sockets there, and their paths may have 107 bytes, or 103 on macOS
QUIET: dict[str, Any] = {"configure_logging": False, "log_to_driver": False}

_lock = threading.Lock()
_users = 0
_cleanup = ExitStack()
_private = False


@contextmanager
def ray_session(address: str | None, workers: int) -> Iterator[bool]:
    """Yields whether the Ray is our private one. One that the program has connected itself is used as it is."""
    global _users, _private
    with _lock:
        if _users == 0:
            with ExitStack() as stack:
                _private = _connect(address, workers, stack)
                _cleanup.push(stack.pop_all())
        elif address is not None:
            _check_connected_to(address)
        _users += 1
    try:
        yield _private
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _cleanup.close()


def _connect(address: str | None, workers: int, stack: ExitStack) -> bool:
    stack.enter_context(_environment({"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}))
    import ray

    if ray.is_initialized():
        _check_connected_to(address or "auto")
        return False
    if address in (None, "auto"):
        address = os.environ.get("RAY_ADDRESS") or address  # as Ray itself reads it
    # Ray would print each worker's death to standard output; the pool reports those through the log.
    stack.enter_context(_environment({"RAY_IGNORE_UNHANDLED_ERRORS": "1"}))
    _override(ray._private.worker, "_worker_logs_enabled", False, stack)
    logger = logging.getLogger("ray")
    stack.callback(logger.setLevel, logger.level)
    logger.setLevel(logging.ERROR)
    with _own_sigterm(), redirect_stdout(sys.stderr), warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        if address is None or address == "local":
            _start_private(workers, stack)
            return True
        _join(address, stack)
        return False


def _check_connected_to(address: str) -> None:
    """A process has one connection to Ray, so another address cannot be served."""
    import ray

    if ray.util.client.ray.is_connected():  # type: ignore[no-untyped-call]
        raise InputError("this program is connected by Ray Client, which is too slow; run bnb on a cluster node")
    present = ray.get_runtime_context().gcs_address
    if address not in ("auto", "local", present) and not _is_the_same_head(address, present):
        raise InputError(f"address {address!r}: this program is already connected to the Ray at {present}")


def _is_the_same_head(first: str, second: str) -> bool:
    """By the port, and by any name of the host."""
    (host, _, port), (other_host, _, other_port) = first.rpartition(":"), second.rpartition(":")
    if port != other_port:
        return False
    own = {address.address for card in psutil.net_if_addrs().values() for address in card}
    try:
        one, other = (
            {str(found[4][0]) for found in socket.getaddrinfo(name.strip("[]"), None)} for name in (host, other_host)
        )
    except (OSError, UnicodeError):
        return False
    return bool(one & other or (one & own and other & own))


def _join(address: str, stack: ExitStack) -> None:
    import ray

    if address != "auto":
        host, _, port = address.rpartition(":")
        if "://" in address or not host or not port.isdecimal() or not 0 < int(port) < 2**16:
            raise InputError(f"address {address!r}: give `auto` or the head's HOST:PORT, and run bnb on a cluster node")
        try:  # Ray would keep trying for minutes
            socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
        except (OSError, UnicodeError) as error:
            raise SolveError(
                f"no Ray cluster answers at {address}: {getattr(error, 'strerror', '') or error}"
            ) from None
    stack.callback(ray.shutdown)
    try:
        ray.init(address=address, **QUIET)
    except Exception as error:
        raise SolveError(f"cannot join the Ray cluster at {address}: {error}") from None


def _start_private(workers: int, stack: ExitStack) -> None:
    import ray
    from ray._private import ray_constants
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    short = len(tempfile.gettempdir()) <= LONGEST_TEMP_PATH
    home = Path(tempfile.mkdtemp(prefix="bnb-", dir=None if short else "/tmp"))
    stack.callback(shutil.rmtree, home, ignore_errors=True)
    (home / "ray_bootstrap_config.yaml").write_text("{}")

    tokens = AuthenticationTokenLoader.instance()
    tokens.reset_cache()
    stack.callback(tokens.reset_cache)
    stack.callback(Config.initialize, "")
    stack.enter_context(_environment({"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}))
    Config.initialize("")  # Ray has read the mode at its import
    _override(ray_constants, "ENABLE_RAY_CLUSTER", False, stack)
    stack.callback(_shut_down, home)
    for_children = {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        **machine.ONE_THREAD,
    }
    store = object_store_bytes()
    try:
        with _environment(for_children):
            ray.init(
                address="local",
                num_cpus=workers,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=store,
                _temp_dir=str(home),
                **QUIET,
            )
    except Exception as error:
        raise SolveError(f"cannot start a local Ray: {error}") from None


def object_store_bytes() -> int:
    """Ray refuses a store that is large for the container, whatever the host has."""
    memory = min(psutil.virtual_memory().available, machine.usable_memory())
    return max(100 * 2**20, min(2**31, int(OBJECT_STORE_SHARE * memory)))


def _shut_down(home: Path) -> None:
    """Ray's agents and workers would outlive its shutdown by some seconds. Ours name our private folder."""
    import ray

    family = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if process.environ().get("HOME") == str(home) or any(str(home) in word for word in process.cmdline()):
                family += [process, *process.children(recursive=True)]
    if (node := ray._private.worker._global_node) is not None:
        # A graceful end waits a second for the raylet, which has nothing to save.
        kill_all = node.kill_all_processes
        node.kill_all_processes = lambda **how: kill_all(**how | {"allow_graceful": False})
    ray.shutdown(wait_for_processes=True)
    for process in family:
        with suppress(psutil.Error):
            process.kill()


def _override(module: object, name: str, value: object, stack: ExitStack) -> None:
    stack.callback(setattr, module, name, getattr(module, name, None))
    setattr(module, name, value)


@contextmanager
def _own_sigterm() -> Iterator[None]:
    """Ray replaces the handler with one that exits at once, which would skip the last checkpoint."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
