"""HTTP requests that outlast a restart of the server."""

import ipaddress
import logging
import re
import time
from typing import Any

import httpx

from bnb.errors import InputError, SolveError

FIRST_PAUSE = 0.05
LONGEST_PAUSE = 1.0
FIRST_CONTACT_SECONDS = 15.0  # a server that has never answered is more often a wrong address than a restart
TIMEOUT = httpx.Timeout(120.0, connect=10.0)
AWAY = (502, 503, 504)  # what a proxy says while the server is down
BAD_INPUT = (400, 413, 422)

log = logging.getLogger("bnb")


class ServerError(SolveError):
    """The server refused a request, with the HTTP `status`, or could not be reached, with None."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def check_token(token: str) -> str:
    if not re.fullmatch(r"[!-~]+", token):
        raise InputError("a token must be printable ASCII with no spaces")
    return token


class Connection:
    def __init__(self, server: str, token: str, patience: float) -> None:
        try:
            url = httpx.URL(server if "://" in server else f"http://{server}")
        except httpx.InvalidURL as error:
            raise InputError(f"server {server!r}: {error}") from None
        if url.scheme not in ("http", "https") or not url.host or url.userinfo or (url.port or 0) >= 2**16:
            raise InputError("the server's URL must have the form http://HOST:PORT or https://HOST[:PORT][/PATH]")
        self.server = str(url).rstrip("/")
        self.patience = patience
        self._answered = False
        self._http = httpx.Client(
            base_url=url,
            headers={"Authorization": f"Bearer {check_token(token)}"},
            timeout=TIMEOUT,
            limits=httpx.Limits(max_connections=None),
            verify=url.scheme == "https",  # loading the certificates is slow, and no redirect is followed
            trust_env=not _is_loopback(url.host) or url.scheme == "https",
        )

    def request(self, method: str, path: str, *, stream: bool = False, **content: Any) -> httpx.Response:
        """Try until the server answers, so the request must be safe to repeat. Raises for a refusal."""
        pause, deadline = FIRST_PAUSE, None
        while True:
            try:
                response = self._http.send(self._http.build_request(method, path, **content), stream=stream)
                if not response.is_success:
                    response.read()
                if response.status_code not in AWAY:
                    break
                cause = _detail(response)
            except httpx.TransportError as error:
                cause = str(error) or type(error).__name__
                if "CERTIFICATE_VERIFY_FAILED" in cause:
                    raise ServerError(f"cannot trust {self.server}: {cause}") from None
            if deadline is None:
                patience = self.patience if self._answered else min(self.patience, FIRST_CONTACT_SECONDS)
                deadline = time.monotonic() + patience
            if time.monotonic() >= deadline:
                raise ServerError(f"no bnb server answers at {self.server}: {cause}")
            if pause == 4 * FIRST_PAUSE:
                log.warning("%s does not answer; trying for %.0f s", self.server, deadline - time.monotonic())
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)
        self._answered = True
        if response.status_code in BAD_INPUT:
            raise InputError(_detail(response))
        if not response.is_success:
            raise ServerError(_detail(response), response.status_code)
        return response

    def json(self, method: str, path: str, **content: Any) -> Any:
        try:
            return self.request(method, path, **content).json()
        except ValueError as error:
            if isinstance(error, InputError):
                raise
            raise ServerError(f"{self.server} does not answer as a bnb server does") from None

    def close(self) -> None:
        self._http.close()


def _detail(response: httpx.Response) -> str:
    try:
        return str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return f"{response.url} answered {response.status_code} {response.reason_phrase}"


def _is_loopback(host: str) -> bool:
    """No proxy of the environment is used for these."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
