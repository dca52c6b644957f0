"""What every request passes first: the token check. Every answer gets its protective headers here."""

import hashlib
import hmac
from collections.abc import Collection

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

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


class Guard:
    """Refuses all but the `open_paths`, so a new route is closed without a thought."""

    def __init__(self, app: ASGIApp, token: str, open_paths: Collection[str], metrics: Metrics) -> None:
        self._app = app
        self._digest = hashlib.sha256(token.encode()).digest()
        self._open_paths = open_paths
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                closing = [(b"connection", b"close")] if message["status"] in UNREAD_BODY else []
                message["headers"] = [*message.get("headers", ()), *HEADERS, *closing]
                self._metrics.requests.labels(message["status"]).inc()
            await send(message)

        app = self._app
        if not (scope["path"] in self._open_paths or self._has_token(scope)):
            detail = "the token is missing or wrong; send it as `Authorization: Bearer TOKEN`, or set BNB_TOKEN"
            app = JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})
        await app(scope, receive, send_guarded)

    def _has_token(self, scope: Scope) -> bool:
        scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        # Digests are compared, so that the time does not even tell the token's length.
        return hmac.compare_digest(hashlib.sha256(token.strip()).digest(), self._digest) and scheme.lower() == b"bearer"
