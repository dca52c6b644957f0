"""The routes of one job."""

from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Path, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from bnb.core.result import Result
from cluster.service.desk import Desk
from cluster.service.files import BEST, DOWNLOADS, RESULT
from cluster.service.intake import Intake
from cluster.service.routes.parts import LARGEST_NUMBER, REFUSALS, Strict, Wait, caller, content, json_body, short_body
from cluster.service.schemas import ENDED, MOST_PRIORITY, Job
from cluster.service.streams import attachment, event_stream, first_file

FILE = {"type": "string", "format": "binary"}
FORM = {
    "type": "object",
    "required": ["model"],
    "properties": {
        "model": FILE | {"description": "An MPS, LP or MathOptFormat file, plain or packed."},
        "options": {"type": "string", "description": 'A JSON object, such as {"time_limit": 60, "pool": 5}.'},
        "priority": {"type": "integer", "minimum": -MOST_PRIORITY, "maximum": MOST_PRIORITY, "default": 0},
        "name": {"type": "string", "description": "The job's name. By default it is the file's."},
        "tags": {"type": "string", "description": "Words, parted by commas or spaces."},
        "start": FILE | {"description": "A solution file, or JSON: values by column name, or a list of them."},
        "objectives": FILE | {"description": "A JSON list of objectives, the most important first."},
        "branching": FILE | {"description": "JSON: the columns' branching priorities by name, or a list of them."},
    },
}

Key = Annotated[str | None, Header(max_length=1000)]


def job_routes(desk: Desk, intake: Intake) -> APIRouter:
    router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=REFUSALS)
    store = desk.store
    body = {"required": True, "content": {"multipart/form-data": {"schema": FORM}}}

    @router.post("", status_code=201, openapi_extra={"requestBody": body})
    async def submit_job(request: Request, response: Response, idempotency_key: Key = None) -> Job:
        """Queue a model. A user's repeat with the same `Idempotency-Key` gives the first job again."""
        job = await intake.submit(caller(request), request, idempotency_key)
        response.headers["Location"] = f"jobs/{job.id}"
        return job

    @router.get("/{job_id}")
    async def get_job(request: Request, job_id: str, wait: Wait = 0) -> Job:
        return store.view(await desk.wait(desk.find(caller(request), job_id), wait))

    @router.delete("/{job_id}", status_code=204)
    async def delete_job(request: Request, job_id: str) -> None:
        """Remove a job that has ended, with its files."""
        await desk.delete(desk.find(caller(request), job_id))

    @router.post("/{job_id}/cancel")
    async def cancel_job(request: Request, job_id: str) -> Job:
        """Stop a job, which keeps its best solution. One that has ended stays as it is."""
        return store.view(await desk.cancel(desk.find(caller(request), job_id)))

    @router.post("/{job_id}/resume", status_code=201, openapi_extra=json_body({"type": "object"}))
    async def resume_job(
        request: Request, response: Response, job_id: str, _: Annotated[Strict, Query()], idempotency_key: Key = None
    ) -> Job:
        """Queue a new job that goes on with this one's search. The body may change limits, which count afresh."""
        user, changes = caller(request), await short_body(request)
        job = await intake.resume(user, desk.find(user, job_id), changes, idempotency_key)
        response.headers["Location"] = f"../{job.id}"
        return job

    @router.get("/{job_id}/result")
    async def get_result(request: Request, job_id: str, wait: Wait = 0) -> Response:
        """What `bnb solve --json --statistics` prints. 409 until the job has ended, and if it failed."""
        job = await desk.wait(desk.find(caller(request), job_id), wait)
        if job.state not in ("finished", "cancelled"):
            cause = f"failed: {job.error}" if job.state == "failed" else f"is {job.state}, and has no result yet"
            raise HTTPException(409, f"job {job.id} {cause}")
        saved = store.files(job).folder / (RESULT if job.state == "finished" else BEST)
        headers = attachment(job.name, "json")
        if response := first_file([saved], "application/json", headers):
            return response
        if job.state == "finished":
            raise HTTPException(410, f"the result of job {job.id} has been removed from the server's folder")
        return JSONResponse(Result(status="interrupted").to_dict(statistics=True), headers=headers)

    @router.get("/{job_id}/events", response_class=StreamingResponse, responses=content("text/event-stream"))
    async def get_events(
        request: Request,
        job_id: str,
        after: Annotated[int, Query(ge=0, le=LARGEST_NUMBER)] = 0,
        last_event_id: Annotated[int, Header(ge=0, le=LARGEST_NUMBER)] = 0,
    ) -> Response:
        """Server-sent events `state`, `progress` and `log`, up to the job's end. 204 once none can follow."""
        user = caller(request)
        job, after = desk.find(user, job_id), max(after, last_event_id)
        if job.state in ENDED and not store.events(job.id, after):
            return Response(status_code=204)
        stream = event_stream(store, user, job.id, after)
        return StreamingResponse(stream, 200, {"X-Accel-Buffering": "no"}, "text/event-stream")

    @router.get("/{job_id}/{name}", response_class=Response, responses=content("*/*"))
    async def download(
        request: Request, job_id: str, name: Annotated[str, Path(description=f"One of {', '.join(DOWNLOADS)}.")]
    ) -> Response:
        """One of the job's files as it is now. `solution` is the best solution so far, in the form of a result."""
        job, wanted = desk.find(caller(request), job_id), DOWNLOADS.get(name)
        folder = store.files(job).folder
        if wanted is not None and (folder / wanted.marker).exists():
            paths = [folder / source for source in wanted.sources]
            if response := first_file(paths, wanted.media_type, attachment(job.name, wanted.extension)):
                return response
        raise HTTPException(404, f"job {job.id} has no {name[:40]!r}" + ("" if job.state in ENDED else " yet"))

    return router
