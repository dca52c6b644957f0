"""The job server and its client. `docs/service.md` describes both; importing this package loads only the client."""

from cluster.service.client import Client, JobFailed, ServerError
from cluster.service.schemas import Event, Job, ServerInfo

__all__ = ["Client", "Event", "Job", "JobFailed", "ServerError", "ServerInfo"]
