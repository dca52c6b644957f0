"""The JSON that the server sends. Readers ignore unknown keys, so keys may be added."""

from datetime import datetime
from typing import Any, Literal, TypeAlias, get_args

from pydantic import BaseModel, Field

from bnb.core.result import Status

State: TypeAlias = Literal["queued", "running", "finished", "cancelled", "failed"]
STATES: tuple[State, ...] = get_args(State)
ENDED: tuple[State, ...] = ("finished", "cancelled", "failed")
MOST_PRIORITY = 1000
LONGEST_PAGE = 1000


class Job(BaseModel):
    """A job as it stands. Values are in the model's own sense, and null while unknown."""

    id: str
    state: State
    name: str = Field(description="The name of the uploaded file.")
    priority: int
    options: dict[str, Any] = Field(description="The options that were set, by dotted key.")
    submitted: datetime
    started: datetime | None = None
    ended: datetime | None = None
    status: Status | None = Field(default=None, description="The result's status, once there is one.")
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    nodes: int = 0
    seconds: float = Field(default=0.0, description="Time spent solving, without the time in the queue.")
    workers: int = Field(default=0, description="The workers that the job holds now.")
    turns: int = Field(default=0, description="How often the job has been started or resumed.")
    peak_memory: int | None = Field(default=None, description="Resident bytes on the server's machine, sampled.")
    error: str | None = Field(default=None, description="Why the job failed.")
    bad_input: bool = Field(default=False, description="Whether it failed because of its model or options.")
    downloads: list[str] = Field(default_factory=list, description="What /v1/jobs/{id}/{download} offers now.")


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    next: int | None = Field(description="The `before` of the next page, or null on the last.")
    total: int = Field(description="The jobs that match, on all pages.")


class Event(BaseModel):
    """`kind` is `state` (the data is a Job), `progress` (a bnb.Progress) or `log` (`level` and `message`)."""

    number: int
    kind: str
    data: dict[str, Any]


class Limits(BaseModel):
    upload_bytes: int = 2**30
    unpacked_bytes: int = 8 * 2**30
    queued_jobs: int = 10_000


class ServerInfo(BaseModel):
    version: str
    backend: Literal["process", "ray"]
    workers: int
    busy_workers: int
    jobs: dict[State, int]
    limits: Limits


class Refusal(BaseModel):
    detail: str = Field(description="The cause, for a person to read.")
