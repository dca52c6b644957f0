"""What every request passes first: the token check, which finds its user. Every answer gets its headers here."""

import asyncio
import hmac
from collections.abc import Collection
from contextlib import suppress

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cluster.service.accounts import ADMIN, Account, Accounts, token_hash
from cluster.service.metrics import Metrics

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
HEADERS = [
    (b"content-security-policy", POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-store"),
]
UNREAD_BODY = (401, 408, 413, 429)  # the rest of such a request is not worth receiving
LINGER_SECONDS = 2.0


class Guard:
    """Refuses all but the `open_paths`, so a new route is closed without a thought."""

    def __init__(
        self, app: ASGIApp, token: str, accounts: Accounts, open_paths: Collection[str], metrics: Metrics
    ) -> None:
        self._app = app
        self._own_hash = token_hash(token.encode())
        self._accounts = accounts
        self._open_paths = open_paths
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        unread, closing = True, False

        async def receive_counted() -> Message:
            nonlocal unread
            unread = (message := await receive()).get("more_body", False)
            return message

        async def send_guarded(message: Message) -> None:
            nonlocal closing
            if message["type"] == "http.response.start":
                closing = message["status"] in UNREAD_BODY
                message["headers"] = [*message.get("headers", ()), *HEADERS, *[(b"connection", b"close")] * closing]
                self._metrics.requests.labels(message["status"]).inc()
            elif closing and unread:
                # A client that is cut off while it still sends would see a broken pipe in place of the refusal.
                await send({**message, "more_body": True})
                with suppress(TimeoutError):
                    async with asyncio.timeout(LINGER_SECONDS):
                        while unread:
                            await receive_counted()
                message = {"type": "http.response.body"}
            await send(message)

        app = self._app
        if scope["path"] not in self._open_paths and scope.setdefault("user", self._user(scope)) is None:
            detail = "the token is missing or wrong; send it as `Authorization: Bearer TOKEN`, or set BNB_TOKEN"
            app = JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})
        await app(scope, receive_counted, send_guarded)

    def _user(self, scope: Scope) -> Account | None:
        scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        if scheme.lower() != b"bearer":
            return None
        hashed = token_hash(token.strip())  # only hashes are compared, so the time tells nothing of a token
        own = hmac.compare_digest(hashed, self._own_hash)
        return self._accounts.named(ADMIN) if own else self._accounts.with_hash(hashed)
