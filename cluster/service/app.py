"""The web application: the API, the dashboard's files, and one form for every refusal."""

import logging
from importlib import resources
from pathlib import PurePath

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import OperationalError
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from bnb.errors import InputError
from cluster.build import version
from cluster.service.desk import Desk
from cluster.service.guard import Guard
from cluster.service.routes import routers

MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

log = logging.getLogger("bnb.service")


def make_app(desk: Desk, token: str) -> ASGIApp:
    # FastAPI's own documentation pages load their scripts from outside.
    app = FastAPI(title="bnb job server", version=version(), docs_url=None, redoc_url=None, redirect_slashes=False)
    for router in routers(desk):
        app.include_router(router)
    for kind in (InputError, RequestValidationError, ClientDisconnect, OSError, OperationalError):
        app.add_exception_handler(kind, _refuse)
    pages = _pages()

    @app.get("/", include_in_schema=False)
    @app.get("/static/{name}", include_in_schema=False)
    async def get_page(request: Request) -> Response:
        if (page := pages.get(request.scope["path"])) is None:
            raise HTTPException(404)
        return Response(page[0], media_type=page[1])

    describe = app.openapi

    def describe_with_token() -> dict[str, object]:
        description = describe()
        description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return description | {"security": [{"token": []}]}

    app.openapi = describe_with_token  # type: ignore[method-assign]
    return Guard(app, token, desk.store.accounts, {"/healthz", *pages}, desk.scheduler.metrics)


def _pages() -> dict[str, tuple[bytes, str]]:
    """By path. They are held in memory, so no request's path ever reaches the file system."""
    pages = {
        f"/static/{file.name}": (file.read_bytes(), MEDIA_TYPES[suffix])
        for file in (resources.files("cluster.service") / "static").iterdir()
        if (suffix := PurePath(file.name).suffix) in MEDIA_TYPES
    }
    pages["/"] = pages.pop("/static/index.html")
    return pages


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        place, unknown = str(fault["loc"][-1])[:40] if fault["loc"] else "body", fault["type"] == "extra_forbidden"
        message = "there is no such parameter" if unknown else fault["msg"][0].lower() + fault["msg"][1:]
        status, cause = 422, f"{place}: {message}"
    elif isinstance(error, InputError):
        status, cause = 422, str(error)
    elif isinstance(error, ClientDisconnect):
        status, cause = 400, "the upload broke off"
    else:
        reason = getattr(error, "strerror", None) or getattr(error, "orig", error)
        status, cause = 507, f"the server cannot use its data folder: {reason}"
        log.error("%s", cause)
    return JSONResponse({"detail": cause.encode(errors="backslashreplace").decode()}, status)
