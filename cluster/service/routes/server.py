"""The routes about the server itself."""

from fastapi import APIRouter, Request, Response

from cluster.service import metrics
from cluster.service.desk import Desk
from cluster.service.routes.parts import REFUSALS, caller, content
from cluster.service.schemas import ServerInfo, User, UserList


def server_routes(desk: Desk) -> APIRouter:
    router = APIRouter(tags=["server"], responses=REFUSALS)

    def users(request: Request) -> list[User]:
        user = caller(request)
        return list(map(desk.store.view_user, desk.store.accounts.all() if user.admin else [user]))

    @router.get("/v1/server")
    async def get_server(request: Request) -> ServerInfo:
        return desk.info(caller(request))

    @router.get("/v1/users")
    async def list_users(request: Request) -> UserList:
        """The caller's use and quotas, or for an administrator everyone's."""
        return UserList(users=users(request))

    @router.get("/metrics", response_class=Response, responses=content("text/plain"))
    async def get_metrics(request: Request) -> Response:
        """In Prometheus's text format. The figures by user are those that /v1/users gives the caller."""
        text = desk.scheduler.metrics.render(desk.info(caller(request)), users(request))
        return Response(text, media_type=metrics.MEDIA_TYPE)

    @router.get("/healthz", openapi_extra={"security": []})
    async def get_health() -> dict[str, str]:
        return {"status": "ok"}

    return router
