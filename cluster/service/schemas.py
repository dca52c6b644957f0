"""The JSON that the server sends. Readers ignore unknown keys, so keys may be added."""

import re
from datetime import datetime
from typing import Any, Literal, TypeAlias, get_args

from pydantic import BaseModel, Field

from bnb.core.result import Status
from bnb.errors import InputError

State: TypeAlias = Literal["queued", "running", "finished", "cancelled", "failed"]
STATES: tuple[State, ...] = get_args(State)
ENDED: tuple[State, ...] = ("finished", "cancelled", "failed")
UNDER_WAY: tuple[State, ...] = ("queued", "running")
MOST_PRIORITY = 1000
MOST_TAGS = 20
LONGEST_PAGE = 1000


def check_tag(tag: str) -> str:
    if not isinstance(tag, str) or not re.fullmatch(r"\w[\w.:=+@-]{0,63}", tag):
        raise InputError(f"a tag is a word of up to 64 letters, digits and _ . : = + @ -, not {repr(tag)[:70]}")
    return tag


def can_resume(state: str, status: str | None, bad_input: bool) -> bool:
    """Whether a job ended before its search did."""
    return (status or "").endswith("_limit") if state == "finished" else state in ENDED and not bad_input


class Job(BaseModel):
    """A job as it stands. Values are in the model's own sense, and null while unknown."""

    id: str
    state: State
    name: str = Field(description="The name that it was given, or else that of the uploaded file.")
    owner: str = "admin"
    tags: list[str] = Field(default_factory=list)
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
    core_seconds: float = Field(default=0.0, description="The workers that it has held, times how long.")
    workers: int = Field(default=0, description="The workers that the job holds now.")
    turns: int = Field(default=0, description="How often the job has been started or resumed.")
    peak_memory: int | None = Field(default=None, description="Resident bytes on the server's machine, sampled.")
    error: str | None = Field(default=None, description="Why the job failed.")
    bad_input: bool = Field(default=False, description="Whether it failed because of its model or options.")
    resumable: bool = Field(default=False, description="Whether /v1/jobs/{id}/resume can go on with it.")
    resumes: str | None = Field(default=None, description="The job that this one goes on with.")
    downloads: list[str] = Field(default_factory=list, description="What /v1/jobs/{id}/{download} offers now.")


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    next: int | None = Field(description="The `before` of the next page, or null on the last.")
    total: int = Field(description="The jobs that match, on all pages.")


class Batch(BaseModel):
    """The jobs of one user that have one tag."""

    tag: str
    owner: str
    total: int
    ended: bool = Field(description="Whether none is queued or running.")
    states: dict[State, int]
    statuses: dict[str, int] = Field(description="Of the finished jobs.")


class Explanation(BaseModel):
    """Why a job's model is infeasible. All but `state` and `error` are filled in once the state is `finished`."""

    state: State
    error: str | None = None
    status: Literal["infeasible", "feasible", "unknown"] | None = None
    members: list[dict[str, Any]] = Field(
        default_factory=list, description="The conflict, as `bnb iis --json` gives it, with each left side as `terms`."
    )
    minimal: bool = False
    integrality: bool = False
    least_violation: dict[str, Any] | None = Field(default=None, description="As `bnb iis --least-violation --json`.")


class User(BaseModel):
    """An account and its use. A quota is null where there is none."""

    name: str
    admin: bool
    removed: bool
    created: datetime
    core_seconds: float = Field(description="Of all the user's jobs, deleted ones too.")
    queued: int
    running: int
    disk_bytes: int
    max_workers: int | None
    max_queue: int | None
    max_disk: int | None


class UserList(BaseModel):
    users: list[User]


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
    """How a server stands. `jobs` counts its jobs by state, and `user` is the caller."""

    version: str
    backend: Literal["process", "ray"]
    workers: int
    busy_workers: int
    jobs: dict[State, int] = Field(description="Of all users.")
    limits: Limits
    user: User | None = Field(default=None, description="The one who asks.")


class Refusal(BaseModel):
    detail: str = Field(description="The cause, for a person to read.")
