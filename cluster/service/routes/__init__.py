"""The HTTP API. Every handler is a coroutine, since the job store belongs to the event loop's thread."""

from fastapi import APIRouter

from cluster.service.desk import Desk
from cluster.service.intake import Intake
from cluster.service.routes.explanations import explanation_routes
from cluster.service.routes.jobs import job_routes
from cluster.service.routes.lists import batch_routes, list_routes
from cluster.service.routes.server import server_routes


def routers(desk: Desk) -> list[APIRouter]:
    """The routes of a job come after those of its explanation, since they take any last word for a download."""
    jobs = job_routes(desk, Intake(desk.scheduler))
    return [explanation_routes(desk), jobs, list_routes(desk), batch_routes(desk), server_routes(desk)]
