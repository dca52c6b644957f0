"""Measure the job server on loopback. Each subcommand starts its own, prints its figures, and fails if its bar does.

    python benchmarks/job_server.py latency
    python benchmarks/job_server.py load
    python benchmarks/job_server.py list
    unshare --net sh -c 'ip link set lo up && python benchmarks/job_server.py ray'
    python benchmarks/job_server.py screenshot mas74.mps.gz p0201.mps.gz --out docs/images/dashboard.png

Timings need an otherwise idle machine. The server and the models are those of the tests.
"""

import os
import random
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import typer
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import insert

sys.path.insert(0, str(Path(__file__).parent.parent))

from cluster.service import tables
from cluster.service.accounts import Accounts
from cluster.service.database import beside_the_server
from tests.support.browser import chromium
from tests.support.service import Server, endless, knapsack, until
from tests.support.tree_models import fair_split, fair_split_optimum

LATENCY_BAR = 0.25
LIST_BAR = 0.1
GROWTH_BAR = 5e6  # bytes, from the first fifth of the jobs to the last
RAY_PORT = 6379

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@contextmanager
def serving(**flags: Any) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, Server(folder, **flags) as server:
        yield server


def spread(seconds: list[float]) -> str:
    median, high, worst = 1000 * np.percentile(seconds, [50, 99, 100])
    return f"median {median:.0f} ms, 99th percentile {high:.0f} ms, worst {worst:.0f} ms"


def verdict(holds: bool) -> None:
    print("the bar holds" if holds else "THE BAR IS MISSED")
    raise typer.Exit(not holds)


@app.command()
def latency(jobs: int = 50, workers: int = 2) -> None:
    """From submission to result for 12-item knapsacks: on an idle server, and while a long job holds every worker."""
    with serving(workers=workers) as server, server.client() as client:

        def measure(title: str) -> float:
            times = []
            for text, optimum in map(knapsack, range(jobs)):
                began = time.perf_counter()
                assert client.solve(text).objective == optimum
                times.append(time.perf_counter() - began)
                time.sleep(0.02)
            print(f"{title}: {spread(times)}")
            return max(times)

        worst = measure("idle")
        long = client.submit(endless())
        until(lambda: client.job(long.id).seconds > 1)
        worst = max(worst, measure("beside a long job"))
        long = client.job(long.id)
        print(f"the long job: {long.state} on {long.workers} workers, in turn {long.turns}")
    verdict(worst <= LATENCY_BAR and long.state == "running")


@app.command()
def load(jobs: int = 1000, clients: int = 20, workers: int = 2) -> None:
    """Each client submits a 12-item knapsack, waits for its result, and submits the next."""
    models = [knapsack(seed) for seed in range(jobs)]
    accepted, answered, memory, wrong = [], [], [], []
    with serving(workers=workers) as server:
        process = psutil.Process(server.process.pid)

        def work(first: int) -> None:
            with server.client() as client:
                for text, optimum in models[first::clients]:
                    began = time.perf_counter()
                    job = client.submit(text)
                    accepted.append(time.perf_counter() - began)
                    if client.result(job.id).objective != optimum:
                        wrong.append(job.id)
                    answered.append(time.perf_counter() - began)
                    memory.append(process.memory_info().rss)

        began, cpu = time.perf_counter(), sum(process.cpu_times()[:2])
        with ThreadPoolExecutor(clients) as threads:
            list(threads.map(work, range(clients)))
        seconds, cpu = time.perf_counter() - began, sum(process.cpu_times()[:2]) - cpu
        with server.client() as client, server.http() as http:
            stored = list(client.jobs())
            logs = {job.id: (server.folder / "jobs" / job.id / "log.txt").read_text() for job in stored}
            families = text_string_to_metric_families(http.get("/metrics").text)
            requests = [
                each for family in families for each in family.samples if each.name == "bnb_http_requests_total"
            ]
    finished, paused = sum(job.state == "finished" for job in stored), sum(job.turns > 1 for job in stored)
    # A job's log has one result, and one note for each pause, which explains each further start.
    twice = sum(
        (logs[job.id].count("\nstatus "), logs[job.id].count("\nstopped after ") + 1) != (1, job.turns)
        for job in stored
    )
    faults = int(sum(each.value for each in requests if each.labels["status"] >= "500"))
    fifths = [memory[k * jobs // 5 - 1] for k in range(1, 6)]
    print(f"{jobs} jobs from {clients} clients in {seconds:.1f} s: {jobs / seconds:.1f} a second")
    print(f"stored {len(stored)}, finished {finished}, wrong {len(wrong)}, run twice {twice}, 5xx {faults}")
    print(f"paused and resumed: {paused}")
    print(f"submission: {spread(accepted)}\nsubmission to result: {spread(answered)}")
    print(f"the server's processor time: {1000 * cpu / jobs:.1f} ms a job")
    print("the server's memory after each fifth, MB:", *(f"{size / 1e6:.1f}" for size in fifths))
    verdict(len(stored) == finished == jobs and not (wrong or twice or faults) and fifths[-1] - fifths[0] <= GROWTH_BAR)


def stock(folder: Path, jobs: int, users: int) -> str:
    """Write ended jobs straight into a database, with no files. Returns the token of `user0`."""
    rng, rows = random.Random(0), []
    for number in range(1, jobs + 1):
        name = f"Plant_{rng.randrange(200)}_week_{rng.randrange(52)}_scenario_{number}.mps.gz"
        status = rng.choices(["optimal", "time_limit", "infeasible"], [90, 9, 1])[0]
        labels = {"name": name, "folded_name": name.casefold(), "tags": ["all", f"batch-{number // 500}"]}
        keys = {"number": number, "id": f"{number:016x}", "idempotency_key": f"{number:040x}", "digest": "0" * 64}
        times = {"submitted": number, "started": number, "ended": number, "objective": 1, "bound": 1, "gap": 0}
        job = {"owner": f"user{rng.randrange(users)}", "options": {"time_limit": 60}, "priority": 0, "quick": False}
        rows.append(labels | keys | times | job | {"state": "finished", "status": status, "disk_bytes": 0})
    with beside_the_server(folder) as database:
        tokens = [Accounts(database).add(f"user{number}") for number in range(users)]
        database.execute(insert(tables.jobs), rows)
    return tokens[0]


@app.command("list")
def listing(jobs: int = 100_000, users: int = 10, repeats: int = 9) -> None:
    """Pages of 100 jobs with their totals, as the administrator and as one user. Each job has the tag `all`."""
    queries = [
        *("", f"before={jobs // 50}", f"offset={jobs - 100}", "state=failed", "status=optimal", "status=infeasible"),
        *("name=plant", "name=SCENARIO_77.", "tag=batch-7", "tag=all", "tag=all&tag=batch-7", "owner=user0"),
        "name=week&status=optimal&tag=all&owner=user0",
    ]
    slowest = 0.0
    with tempfile.TemporaryDirectory() as folder:
        token = stock(Path(folder, "data"), jobs, users)
        with Server(folder) as server, server.http() as administrator, server.http(token) as user:
            for query in queries:
                figures = []
                for http in (administrator, user):
                    answers = [http.get(f"/v1/jobs?{query}").raise_for_status() for _ in range(repeats)]
                    median = float(np.median([answer.elapsed.total_seconds() for answer in answers]))
                    figures.append(f"{1000 * median:4.0f} ms for {answers[0].json()['total']:7,}")
                    slowest = max(slowest, median)
                print(f"{query or 'the first page':46} administrator {figures[0]}; user {figures[1]}")
    verdict(slowest < LIST_BAR)


@contextmanager
def ray_head(cpus: int) -> Iterator[str]:
    if [name for name, state in psutil.net_if_stats().items() if state.isup] != ["lo"]:
        sys.exit("a Ray head listens on every interface: run this in a network namespace that has only loopback")
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        os.environ.update(HOME=home, RAY_TMPDIR=home, RAY_AUTH_TOKEN=secrets.token_hex(32), RAY_USAGE_STATS_ENABLED="0")
        os.environ.update(RAY_USAGE_STATS_REPORT_URL="http://127.0.0.1:9", RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0")
        flags = [
            f"--port={RAY_PORT}",
            f"--num-cpus={cpus}",
            "--include-dashboard=false",
            "--object-store-memory=100000000",
        ]
        command = [Path(sys.executable).with_name("ray"), "start", "--head", "--block", *flags]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as head:
            try:
                until(lambda: head.poll() is not None or any(Path(home).glob("ray/ray_current_cluster")))
                yield f"127.0.0.1:{RAY_PORT}"
            finally:
                for process in [*psutil.Process(head.pid).children(recursive=True), head]:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()


@app.command()
def ray(cpus: int = 2, items: int = 20) -> None:
    """Jobs on a cluster from `ray start`, checked against enumeration."""
    with ray_head(cpus) as address, serving(workers=None, address=address) as server, server.client() as client:
        info = client.info()
        print(f"the server has {info.workers} workers on {info.backend}")
        job = client.submit(fair_split(items), backend="ray", cluster_timeout=120)
        result, optimum = client.result(job.id), fair_split_optimum(items)
        tasks = result.statistics.tallies["workers.busy"]
        print(f"{result.status} {result.objective:g} (enumeration: {optimum}); actors solved {tasks.found} nodes")

        began = time.perf_counter()
        tiny = client.solve(knapsack(0)[0])
        print(f"a tiny job: {tiny.status} after {time.perf_counter() - began:.2f} s")

        long = client.submit(endless(), cluster_timeout=120)
        until(lambda: b"joins on" in client.download(client.wait(long.id, 1).id, "log"))
        long = client.wait(client.cancel(long.id).id)
        print(f"a long job moved to the cluster in turn {long.turns}, and is {long.state} at {long.objective:g}")
    right = result.status == "optimal" and abs(result.objective - optimum) < 1e-6 and tiny.objective == knapsack(0)[1]
    verdict(right and tasks.found > 0 and info.workers == cpus and long.state == "cancelled")


@app.command()
def screenshot(
    shown: Path, others: list[Path], out: Path = Path("dashboard.png"), seconds: float = 7.0, variants: bool = False
) -> None:
    """The dashboard while it solves the first model; with `--variants`, also narrow and dark."""
    with serving(workers=2) as server, server.client() as client, chromium() as browser:
        for model in others:
            client.wait(client.submit(model, time_limit=2).id)
        page = browser.new_page(viewport={"width": 1360, "height": 860}, locale="en-GB")
        job = client.submit(shown, time_limit=600)
        page.goto(f"{server.url}/#{job.id}")
        page.get_by_label("Token").fill(server.token)
        page.keyboard.press("Enter")
        until(lambda: client.wait(job.id, 0.5).seconds >= seconds)
        page.locator("#values tr").first.wait_for()
        page.screenshot(path=out)
        if variants:
            page.set_viewport_size({"width": 375, "height": 1100})
            page.screenshot(path=out.with_stem(f"{out.stem}-narrow"))
            page.emulate_media(color_scheme="dark")
            page.get_by_text("All jobs").click()
            page.screenshot(path=out.with_stem(f"{out.stem}-narrow-dark"))


if __name__ == "__main__":
    app()
