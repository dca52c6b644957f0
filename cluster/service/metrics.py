"""What /metrics reports."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from cluster.service.schemas import ENDED, ServerInfo, User

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600, 21600, 86400)


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.submitted = Counter("bnb_jobs_submitted", "Jobs accepted.", registry=registry)
        self.ended = Counter("bnb_jobs_ended", "Jobs that ended, by state.", ["state"], registry=registry)
        self.requests = Counter("bnb_http_requests", "Requests, by status.", ["status"], registry=registry)
        self.queue_seconds = Histogram(
            "bnb_job_queue_seconds", "Time from submission to first start.", buckets=SECONDS, registry=registry
        )
        self.solve_seconds = Histogram(
            "bnb_job_solve_seconds", "Solving time of jobs that ended.", buckets=SECONDS, registry=registry
        )
        self._jobs = Gauge("bnb_jobs", "Stored jobs, by state.", ["state"], registry=registry)
        self._workers = Gauge("bnb_workers", "Workers that jobs share.", registry=registry)
        self._busy = Gauge("bnb_workers_busy", "Workers that jobs hold.", registry=registry)
        for state in ENDED:
            self.ended.labels(state)

    def render(self, info: ServerInfo, users: list[User]) -> bytes:
        for state, count in info.jobs.items():
            self._jobs.labels(state).set(count)
        self._workers.set(info.workers)
        self._busy.set(info.busy_workers)
        return generate_latest(self._registry) + generate_latest(_Use(users))


class _Use(Collector):
    def __init__(self, users: list[User]) -> None:
        self._users = users

    def collect(self) -> list[Metric]:
        cores = CounterMetricFamily("bnb_user_core_seconds", "Workers held, times how long.", labels=["user"])
        disk = GaugeMetricFamily("bnb_user_disk_bytes", "The size of a user's jobs.", labels=["user"])
        for user in self._users:
            cores.add_metric([user.name], user.core_seconds)
            disk.add_metric([user.name], user.disk_bytes)
        return [cores, disk]
