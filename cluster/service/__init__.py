"""The job server and its client. `docs/server/jobs.md` describes both; importing this package loads only the client."""

from cluster.service.client import Client, JobFailed, ServerError
from cluster.service.schemas import Batch, Event, Explanation, Job, ServerInfo, User

__all__ = ["Batch", "Client", "Event", "Explanation", "Job", "JobFailed", "ServerError", "ServerInfo", "User"]
