"""The HTTP API. Every handler is a coroutine, since the job store belongs to the event loop's thread."""

from typing import Annotated, Any

from fastapi import APIRouter, Header, HTTPException, Path, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from bnb.core.result import Result
from cluster.service import metrics
from cluster.service.desk import Desk
from cluster.service.files import BEST, DOWNLOADS, RESULT
from cluster.service.schemas import ENDED, LONGEST_PAGE, MOST_PRIORITY, Job, JobPage, Refusal, ServerInfo, State
from cluster.service.streams import attachment, event_stream, first_file

LARGEST_NUMBER = 2**63 - 1
FORM = {
    "type": "object",
    "required": ["model"],
    "properties": {
        "model": {"type": "string", "format": "binary", "description": "An MPS or LP file, plain or packed."},
        "options": {"type": "string", "description": 'A JSON object, such as {"time_limit": 60}.'},
        "priority": {"type": "integer", "minimum": -MOST_PRIORITY, "maximum": MOST_PRIORITY, "default": 0},
    },
}
REFUSALS: dict[int | str, dict[str, Any]] = {"4XX": {"model": Refusal, "description": "The request is refused."}}

Wait = Annotated[float, Query(ge=0, le=60, description="Wait up to this many seconds for the job to end.")]


def job_routes(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=REFUSALS)
    store = desk.store
    body = {"required": True, "content": {"multipart/form-data": {"schema": FORM}}}

    @router.post("", status_code=201, openapi_extra={"requestBody": body})
    async def submit_job(
        request: Request, response: Response, idempotency_key: Annotated[str | None, Header(max_length=1000)] = None
    ) -> Job:
        """Queue a model. A repeat with the same `Idempotency-Key` gives the first job again."""
        job = await desk.submit(request, idempotency_key)
        response.headers["Location"] = f"jobs/{job.id}"
        return job

    @router.get("")
    async def list_jobs(
        state: State | None = None,
        limit: Annotated[int, Query(ge=1, le=LONGEST_PAGE)] = 100,
        before: Annotated[int | None, Query(ge=0, le=LARGEST_NUMBER, description="The last page's `next`.")] = None,
    ) -> JobPage:
        found = store.page(state, before, limit + 1)
        return JobPage(
            jobs=[store.view(job) for job in found[:limit]],
            next=found[limit - 1].number if len(found) > limit else None,
            total=store.counts[state] if state else store.counts.total(),
        )

    @router.get("/{job_id}")
    async def get_job(job_id: str, wait: Wait = 0) -> Job:
        return store.view(await desk.wait(job_id, wait))

    @router.delete("/{job_id}", status_code=204)
    async def delete_job(job_id: str) -> None:
        """Remove a job that has ended, with its files."""
        await desk.delete(job_id)

    @router.post("/{job_id}/cancel")
    async def cancel_job(job_id: str) -> Job:
        """Stop a job, which keeps its best solution. One that has ended stays as it is."""
        return store.view(await desk.cancel(job_id))

    @router.get("/{job_id}/result")
    async def get_result(job_id: str, wait: Wait = 0) -> Response:
        """What `bnb solve --json --statistics` prints. 409 until the job has ended, and if it failed."""
        job = await desk.wait(job_id, wait)
        if job.state not in ("finished", "cancelled"):
            cause = f"failed: {job.error}" if job.state == "failed" else f"is {job.state}, and has no result yet"
            raise HTTPException(409, f"job {job.id} {cause}")
        saved = desk.folder.files(job.id).folder / (RESULT if job.state == "finished" else BEST)
        headers = attachment(job.name, "json")
        if response := first_file([saved], "application/json", headers):
            return response
        if job.state == "finished":
            raise HTTPException(410, f"the result of job {job.id} has been removed from the server's folder")
        return JSONResponse(Result(status="interrupted").to_dict(statistics=True), headers=headers)

    @router.get("/{job_id}/events", response_class=StreamingResponse, responses=_content("text/event-stream"))
    async def get_events(
        job_id: str,
        after: Annotated[int, Query(ge=0, le=LARGEST_NUMBER)] = 0,
        last_event_id: Annotated[int, Header(ge=0, le=LARGEST_NUMBER)] = 0,
    ) -> Response:
        """Server-sent events `state`, `progress` and `log`, up to the job's end. 204 once none can follow."""
        job, after = desk.find(job_id), max(after, last_event_id)
        if job.state in ENDED and not store.events(job.id, after):
            return Response(status_code=204)
        return StreamingResponse(
            event_stream(store, job.id, after), 200, {"X-Accel-Buffering": "no"}, "text/event-stream"
        )

    @router.get("/{job_id}/{name}", response_class=Response, responses=_content("*/*"))
    async def download(
        job_id: str, name: Annotated[str, Path(description=f"One of {', '.join(DOWNLOADS)}.")]
    ) -> Response:
        """One of the job's files as it is now. `solution` is the best solution so far, in the form of a result."""
        job, wanted = desk.find(job_id), DOWNLOADS.get(name)
        folder = desk.folder.files(job.id).folder
        if wanted is not None and (folder / wanted.marker).exists():
            paths = [folder / source for source in wanted.sources]
            if response := first_file(paths, wanted.media_type, attachment(job.name, wanted.extension)):
                return response
        raise HTTPException(404, f"job {job.id} has no {name[:40]!r}" + ("" if job.state in ENDED else " yet"))

    return router


def server_routes(desk: Desk) -> APIRouter:
    router = APIRouter(tags=["server"], responses=REFUSALS)

    @router.get("/v1/server")
    async def get_server() -> ServerInfo:
        return desk.info()

    @router.get("/metrics", response_class=Response, responses=_content("text/plain"))
    async def get_metrics() -> Response:
        """In Prometheus's text format."""
        return Response(desk.scheduler.metrics.render(desk.info()), media_type=metrics.MEDIA_TYPE)

    @router.get("/healthz", openapi_extra={"security": []})
    async def get_health() -> dict[str, str]:
        return {"status": "ok"}

    return router


def _content(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {}}}}
