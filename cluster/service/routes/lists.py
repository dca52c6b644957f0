"""The routes for many jobs at once: searches, and batches, which are one user's jobs with one tag."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field, field_validator

from bnb.core.result import Status
from cluster.service.desk import Desk
from cluster.service.export import csv_stream
from cluster.service.routes.parts import LARGEST_NUMBER, LONGEST_WAIT, REFUSALS, Strict, caller, content
from cluster.service.schemas import LONGEST_PAGE, MOST_TAGS, Batch, JobPage, State
from cluster.service.search import Search
from cluster.service.streams import attachment


class Owned(Strict):
    owner: str | None = Field(default=None, description="Only an administrator may name another user.")


class Awaited(Owned):
    wait: float = Field(default=0, ge=0, le=LONGEST_WAIT, description="Wait up to this many seconds for all to end.")


class Filters(Owned):
    state: State | None = None
    status: Literal[Status, State] | None = Field(default=None, description="The result's status, or a state.")
    name: str | None = Field(default=None, description="Any part of the name, in either case.")
    tag: list[str] = Field(default=[], max_length=MOST_TAGS, description="If it is repeated, a job must have each.")

    @field_validator("state", "status", mode="before")
    @classmethod
    def _blank_is_any(cls, value: str | None) -> str | None:
        return value or None

    def search(self) -> Search:
        states = (self.state,) if self.state else ()
        return Search(self.owner or None, states, self.status, self.name, tuple(filter(None, self.tag)))


class Paged(Filters):
    limit: int = Field(default=100, ge=1, le=LONGEST_PAGE)
    before: int | None = Field(default=None, ge=0, le=LARGEST_NUMBER, description="The last page's `next`.")
    offset: int = Field(default=0, ge=0, le=LARGEST_NUMBER, description="Leave out this many jobs first.")


def list_routes(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["jobs"], responses=REFUSALS)
    store = desk.store

    @router.get("/jobs")
    async def list_jobs(request: Request, query: Annotated[Paged, Query()]) -> JobPage:
        """The caller's jobs, or for an administrator everyone's."""
        search, limit = desk.visible(caller(request), query.search()), query.limit
        found = store.page(search, limit + 1, query.before, query.offset)
        whole = query.before is None and not query.offset and len(found) <= limit
        return JobPage(
            jobs=[store.view(job) for job in found[:limit]],
            next=found[limit - 1].number if len(found) > limit else None,
            total=len(found) if whole else store.total(search),
        )

    @router.get("/jobs.csv", response_class=StreamingResponse, responses=content("text/csv"))
    async def export_jobs(request: Request, query: Annotated[Filters, Query()]) -> Response:
        """All that the list would give, oldest first."""
        return _csv(desk, desk.visible(caller(request), query.search()), "jobs")

    return router


def batch_routes(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/v1/batches/{tag}", tags=["batches"], responses=REFUSALS)

    def members(request: Request, tag: str, query: Owned) -> Search:
        """Two users may choose the same tag, so even an administrator's batch is their own unless they say whose."""
        user = caller(request)
        return desk.visible(user, Search(owner=query.owner or user.name, tags=(tag,)))

    @router.get("")
    async def get_batch(request: Request, tag: str, query: Annotated[Awaited, Query()]) -> Batch:
        await desk.wait_for_all(search := members(request, tag, query), query.wait)
        return desk.batch(search)

    @router.post("/cancel")
    async def cancel_batch(request: Request, tag: str, query: Annotated[Owned, Query()]) -> Batch:
        await desk.cancel_all(search := members(request, tag, query))
        return desk.batch(search)

    @router.get("/results.csv", response_class=StreamingResponse, responses=content("text/csv"))
    async def export_batch(request: Request, tag: str, query: Annotated[Owned, Query()]) -> Response:
        """A row for each job, as it stands now."""
        search = members(request, tag, query)
        return _csv(desk, search, desk.batch(search).tag)

    @router.delete("", status_code=204)
    async def delete_batch(request: Request, tag: str, query: Annotated[Owned, Query()]) -> None:
        """Remove its jobs, once all have ended."""
        await desk.delete_all(members(request, tag, query))

    return router


def _csv(desk: Desk, search: Search, name: str) -> Response:
    return StreamingResponse(csv_stream(desk.store, search), 200, attachment(name, "csv"), "text/csv; charset=utf-8")
