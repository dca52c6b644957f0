"""HTTP connections that do not wait for ever.

Uvicorn times a connection only between an answer and the next byte. So one that sends nothing, or a request that never
becomes whole, would hold its socket for as long as it likes.
"""

import asyncio
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

HEADER_SECONDS = 10.0


class TimedProtocol(HttpToolsProtocol):
    _header_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._close_after(HEADER_SECONDS)

    def on_message_begin(self) -> None:
        super().on_message_begin()
        if self.cycle is not None and self.cycle.response_complete:
            self._close_after(HEADER_SECONDS)

    def on_headers_complete(self) -> None:
        self._close_after(None)
        super().on_headers_complete()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        if self.cycle.response_complete:  # or else a pipelined request has begun
            self._close_after(self.timeout_keep_alive)

    def connection_lost(self, exc: Exception | None) -> None:
        self._close_after(None)
        super().connection_lost(exc)

    def _close_after(self, seconds: float | None) -> None:
        if self._header_timer is not None:
            self._header_timer.cancel()
        self._header_timer = None if seconds is None else self.loop.call_later(seconds, self.transport.close)
