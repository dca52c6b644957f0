"""The routes that tell why a job's model is infeasible."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field, ValidationError

from cluster.service.desk import Desk
from cluster.service.files import EXPLANATION
from cluster.service.routes.parts import REFUSALS, Responses, Strict, Wait, caller, json_body, short_body
from cluster.service.schemas import ENDED, Explanation
from cluster.service.store import Record
from cluster.service.streams import first_file

EXPLAINED: Responses = {
    200: {"model": Explanation},
    202: {"model": Explanation, "description": "It is queued or running."},
}


class Question(Strict):
    time_limit: float = Field(default=60, ge=0, allow_inf_nan=False, description="For each of the two searches.")
    keep_bounds: bool = Field(default=False, description="In the least violation, only rows give way.")


def explanation_routes(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/v1/jobs/{job_id}/iis", tags=["explanations"], responses=REFUSALS)

    def find(request: Request, job_id: str) -> Record:
        if (explanation := desk.explanation(desk.find(caller(request), job_id))) is None:
            raise HTTPException(404, f"no explanation of job {job_id} has been asked for; POST to this path first")
        return explanation

    def answer(explanation: Record) -> Response:
        if explanation.state != "finished":
            standing = Explanation(state=explanation.state, error=explanation.error).model_dump_json()
            return Response(standing, 200 if explanation.state in ENDED else 202, media_type="application/json")
        if response := first_file([desk.store.files(explanation).folder / EXPLANATION], "application/json", {}):
            return response
        raise HTTPException(410, f"the explanation of job {explanation.explains} has been removed from the folder")

    @router.post("", responses=EXPLAINED, openapi_extra=json_body(Question.model_json_schema()))
    async def explain_job(request: Request, job_id: str, _: Annotated[Strict, Query()]) -> Response:
        """Queue the search for a conflict and for the least violation. Asking the same again repeats nothing."""
        body = await short_body(request)
        job = desk.find(caller(request), job_id)
        try:
            question = Question.model_validate_json(body or "{}")
        except ValidationError as error:
            raise RequestValidationError(error.errors()) from None
        explanation = desk.explain(job, question.model_dump())
        await desk.store.flush()
        return answer(explanation)

    @router.get("", responses=EXPLAINED)
    async def get_explanation(request: Request, job_id: str, wait: Wait = 0) -> Response:
        return answer(await desk.wait(find(request, job_id), wait))

    @router.delete("", status_code=204)
    async def delete_explanation(request: Request, job_id: str) -> None:
        """Stop the search, and forget it."""
        await desk.drop_explanation(find(request, job_id))

    return router
