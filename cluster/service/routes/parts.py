"""What several routes share."""

import asyncio
from typing import Annotated, Any

from fastapi import HTTPException, Query, Request
from pydantic import BaseModel, ConfigDict

from cluster.service.accounts import Account
from cluster.service.schemas import Refusal
from cluster.service.upload import LONGEST_FIELD, SILENT_SECONDS

Responses = dict[int | str, dict[str, Any]]

LARGEST_NUMBER = 2**63 - 1
LONGEST_WAIT = 60
REFUSALS: Responses = {"4XX": {"model": Refusal, "description": "The request is refused."}}

Wait = Annotated[float, Query(ge=0, le=LONGEST_WAIT, description="Wait up to this many seconds for the end.")]


class Strict(BaseModel):
    """Parameters among which an unknown one is refused."""

    model_config = ConfigDict(extra="forbid")


def caller(request: Request) -> Account:
    """The guard has put it there."""
    return request.scope["user"]


def content(media_type: str) -> Responses:
    return {200: {"content": {media_type: {}}}}


def json_body(schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": False, "content": {"application/json": {"schema": schema}}}}


async def short_body(request: Request) -> str:
    """FastAPI's own reading has no limit on size or time."""
    body = b""
    try:
        async with asyncio.timeout(SILENT_SECONDS):
            async for chunk in request.stream():
                if len(body := body + chunk) > LONGEST_FIELD:
                    raise HTTPException(413, f"the body is longer than {LONGEST_FIELD:,} bytes")
    except TimeoutError:
        raise HTTPException(408, f"the body did not arrive within {SILENT_SECONDS:g} s") from None
    return body.decode(errors="replace")
