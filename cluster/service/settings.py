"""How a server is set up."""

from dataclasses import dataclass, field
from pathlib import Path

from cluster.service.schemas import Limits


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`workers` None means all cores, or all of the cluster's. Sizes are in bytes, and times in seconds."""

    data_dir: Path
    host: str
    port: int
    workers: int | None
    address: str | None
    checkpoint_every: float
    job_memory: float
    hang_timeout: float = 20.0
    keep_for: float | None = None
    keep_size: int | None = None
    limits: Limits = field(default_factory=Limits)
