"""Run a job server until SIGTERM or Ctrl-C."""

import asyncio
import gc
import ipaddress
import logging
import os
import resource
import signal
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

import uvicorn

from bnb.errors import InputError
from cluster.service.app import make_app
from cluster.service.connection import check_token
from cluster.service.desk import Desk
from cluster.service.folder import DataFolder
from cluster.service.metrics import Metrics
from cluster.service.protocol import TimedProtocol
from cluster.service.retention import keep_tidy
from cluster.service.scheduler import Scheduler
from cluster.service.settings import Settings
from cluster.service.store import JobStore

BACKLOG = 2048
KEEP_ALIVE_SECONDS = 30  # longer than clients keep a connection, so that they are the ones to close it
LAST_REQUESTS_SECONDS = 3
OPEN_FILES = 16384
UNREAD_SECONDS = 300  # for which a client may leave an answer unread

log = logging.getLogger("bnb.service")


class _WebServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn would raise the signal again at its end, before the jobs have saved their checkpoints."""
        yield


def serve(settings: Settings) -> None:
    folder = DataFolder(settings.data_dir)
    given = os.environ.get("BNB_TOKEN", "").strip()
    token = check_token(given) if given else folder.stored_token()
    _allow_many_connections()
    with closing(JobStore(folder)) as store, _listen(settings.host, settings.port) as listener:
        log.info("the token is %s", "that of BNB_TOKEN" if given else f"in {folder.token_file}")
        asyncio.run(_run(settings, store, token, listener))


async def _run(settings: Settings, store: JobStore, token: str, listener: socket.socket) -> None:
    scheduler = Scheduler(settings, store, Metrics())
    desk = Desk(scheduler)
    config = uvicorn.Config(
        make_app(desk, token),
        http=TimedProtocol,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        backlog=BACKLOG,
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=LAST_REQUESTS_SECONDS,
    )
    web = _WebServer(config)
    starting = asyncio.create_task(scheduler.start())
    tidying = asyncio.create_task(keep_tidy(desk, settings))

    def stop() -> None:
        log.info("shutting down; running jobs will go on at the next start")
        starting.cancel()
        tidying.cancel()
        scheduler.wind_down()
        store.bells.close()
        web.should_exit = True

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop)
    try:
        with suppress(asyncio.CancelledError):
            await starting
        if not web.should_exit:
            gc.freeze()
            _announce(listener, scheduler)
            await web.serve([listener])
    finally:
        await scheduler.close()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family, backlog=BACKLOG)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host}, port {port}: {getattr(error, 'strerror', error)}") from None
    # Connections inherit this. Without it an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * UNREAD_SECONDS)
    return listener


def _announce(listener: socket.socket, scheduler: Scheduler) -> None:
    host, port = listener.getsockname()[:2]
    if not ipaddress.ip_address(host).is_loopback:
        log.warning("other machines can connect, and plain HTTP shows them the token: put a TLS proxy in front")
    where = f"of the Ray cluster at {scheduler.settings.address}" if scheduler.on_cluster else "on this machine"
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    log.info("serving on %s with %d worker%s %s", url, scheduler.capacity, "s" * (scheduler.capacity != 1), where)


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, OPEN_FILES)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
