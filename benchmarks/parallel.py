"""Measure how the search scales and what it survives. Each subcommand prints its figures and whether its bar holds.

    python -m benchmarks.parallel rate markshare2.mps.gz
    python -m benchmarks.parallel faults mas74.mps.gz 11801.18572
    python -m benchmarks.parallel deterministic stein45.mps.gz
    python -m benchmarks.parallel memory markshare2.mps.gz
    python -m benchmarks.parallel predict mas76.mps.gz
    python -m benchmarks.parallel overhead mas74.mps.gz

Timings need an otherwise idle machine with two cores or more. `scaling.py` is for larger clusters.
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any
from unittest.mock import patch

import psutil
import typer

import bnb
from bnb.runtime.dispatch import Dispatcher
from bnb.runtime.machine import usable_cores
from bnb.runtime.scheduler import Scheduler
from bnb.runtime.search import Search
from bnb.subsolvers.tree.state import Tree
from tests.support.compiled import overriding

Answer = dict[str, Any]
BACKENDS = ("process", "ray")
ONE_TREE: dict[str, Any] = {"search.restarts": False}  # or else a return to the root would count as the driver's time
START_UP = {"process": 0.3, "ray": 2.0}  # processor seconds after which a worker is surely searching

app = typer.Typer(help=__doc__, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@contextmanager
def solving(model: Path, **settings: object) -> Iterator[psutil.Popen]:
    command = [sys.executable, "-m", "cluster.cli", "solve", str(model), "--json", "--quiet", "--statistics"]
    command += [f"--set={key}={value}" for key, value in settings.items()]
    with psutil.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.terminate()


def answer_of(process: psutil.Popen) -> Answer:
    return json.loads(process.communicate()[0])


def solve(model: Path, **settings: object) -> Answer:
    with solving(model, **settings) as process:
        return answer_of(process)


def tally(answer: Answer, name: str, field: str = "seconds") -> float:
    return answer["statistics"].get(name, {}).get(field, 0)


def conclude(holds: bool, bar: str) -> None:
    print(f"{'holds' if holds else 'FAILS'}: {bar}")
    raise typer.Exit(0 if holds else 1)


@app.command()
def rate(model: Path, seconds: float = 40, seeds: int = 3) -> None:
    """Nodes a second with two workers against one, as a geometric mean over seeds.

    A single pair of runs can be far off, since the machine's speed drifts and nodes differ in cost. The processor time
    spent searching depends on neither, so it tells lost time from these.
    """
    ratios: dict[str, list[float]] = {backend: [] for backend in BACKENDS}
    for seed in range(seeds):
        for backend in BACKENDS:
            nodes, searching = {}, {}
            for workers in (2, 1) if seed % 2 else (1, 2):
                answer = solve(model, backend=backend, workers=workers, time_limit=seconds, seed=seed)
                nodes[workers] = answer["nodes"] / answer["seconds"]
                searching[workers] = tally(answer, "workers.busy") / answer["seconds"]
            ratios[backend].append(nodes[2] / nodes[1])
            print(
                f"{backend:8} seed {seed}: one worker {nodes[1]:,.0f} nodes/s, two {nodes[2]:,.0f}: "
                f"{nodes[2] / nodes[1]:.2f} times; time spent searching {searching[2] / searching[1]:.2f} times",
                flush=True,
            )
    means = {backend: geometric_mean(each) for backend, each in ratios.items()}
    print("means:", ", ".join(f"{mean:.2f} times on {backend}" for backend, mean in means.items()))
    conclude(min(means.values()) >= 1.7, "at least 1.7 times on each pool")


def wait_for_tree(process: psutil.Popen, checkpoint: Path, seconds: float) -> None:
    while not checkpoint.exists() and process.poll() is None:
        time.sleep(0.1)
    time.sleep(seconds)
    if process.poll() is not None:
        conclude(False, "the solve ended before anything could be killed")


def busiest_worker(process: psutil.Popen, backend: str) -> psutil.Process:
    while process.poll() is None:
        with suppress(psutil.Error):
            family = process.children(recursive=True)
            workers = [each for each in family if backend == "process" or "ray::BnbWorker" in " ".join(each.cmdline())]
            if busy := [
                each for each in workers if each.cpu_times().user > START_UP[backend] and each.cpu_percent(0.2)
            ]:
                return busy[0]
        time.sleep(0.1)
    raise SystemExit("the solve ended before a worker was seen busy")


@app.command()
def faults(model: Path, optimum: float, after: float = 2) -> None:
    """Kill a busy worker on each pool; then kill the driver with all its children, and resume with three workers."""
    answers = {}
    for backend in BACKENDS:
        with solving(model, backend=backend, workers=2, racing=False) as process:
            busiest_worker(process, backend).kill()
            answers[f"worker killed on {backend}"] = answer_of(process)
    holds = all(tally(answer, "driver.lost_workers", "calls") == 1 for answer in answers.values())
    with tempfile.TemporaryDirectory() as folder:
        checkpoint = Path(folder) / "search"
        with solving(model, backend="process", workers=2, checkpoint=checkpoint, checkpoint_every=1) as process:
            wait_for_tree(process, checkpoint, after)
            for each in (process, *process.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    each.kill()
        answers["all killed, then resumed"] = solve(model, workers=3, resume=checkpoint)
    for name, answer in answers.items():
        print(
            f"{name:26} {answer['status']} {answer['objective']}, {answer['nodes']:,} nodes, {answer['seconds']:.1f} s"
        )
        holds &= answer["status"] == "optimal" and math.isclose(
            answer["objective"], optimum, rel_tol=1e-4, abs_tol=1e-6
        )
    conclude(holds, "each run ends with the optimum")


@app.command()
def deterministic(model: Path, runs: int = 3) -> None:
    """Whether deterministic runs agree, on processes and once on Ray, and what the mode costs."""
    settings = {"workers": 2, "backend": "process"}
    fixed = [solve(model, deterministic=True, **settings) for _ in range(runs)]
    free = [solve(model, seed=seed, **settings) for seed in range(runs)]
    on_ray = solve(model, deterministic=True, workers=2, backend="ray")
    for name, answers in (("deterministic", fixed), ("on ray", [on_ray]), ("free", free)):
        for answer in answers:
            print(
                f"{name:14} {answer['nodes']:,} nodes, {answer['iterations']:,} iterations, {answer['seconds']:.2f} s"
            )
    cost = median(each["seconds"] for each in fixed) / median(each["seconds"] for each in free)
    print(f"the deterministic mode takes {cost:.2f} times as long")
    distinct = {(each["nodes"], each["iterations"], *each["solution"].values()) for each in (*fixed, on_ray)}
    conclude(len(distinct) == 1, "the same nodes, iterations and solution")


@app.command()
def memory(model: Path, seconds: float = 300, limit: float = 500, workers: int = 2) -> None:
    """The peak of the summed resident memory of the driver and its workers, in MB."""
    peak = 0
    with solving(model, workers=workers, time_limit=seconds, memory_limit=limit) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.2)
        answer = answer_of(process)
    spills = tally(answer, "driver.spills", "calls")
    print(f"{answer['status']}, {answer['nodes']:,} nodes, peak {peak / 1e6:.0f} MB, {spills} spills")
    conclude(peak <= 1e6 * limit and answer["status"] == "time_limit", f"under {limit:g} MB and still searching")


@app.command()
def overhead(model: Path, seconds: float = 30) -> None:
    """The share of the tree's processor time, over all processes, that goes to anything but the workers' search."""
    loaded, shares = bnb.read(model), []
    for backend in BACKENDS:
        with tree_timed() as spent:
            result = bnb.solve(loaded, backend=backend, workers=2, time_limit=seconds, racing=False)
        busy = result.statistics.tallies["workers.busy"]
        shares.append(1 - busy.seconds / (spent["cpu"] + spent["children"]))
        print(
            f"{backend:8} {busy.calls:,} tasks of {1e3 * busy.seconds / busy.calls:.1f} ms; the driver takes "
            f"{1e3 * spent['cpu'] / busy.calls:.3f} ms a task; {shares[-1]:.1%} of the processor time is not search; "
            f"workers search for {busy.seconds / (2 * spent['wall']):.1%} of the tree's time"
        )
    conclude(max(shares) < 0.05, "messages cost under 5%")


def clocks(bystanders: Collection[int]) -> dict[str, float]:
    children = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            children += 0.0 if child.pid in bystanders else sum(child.cpu_times()[:2])
    return {"wall": time.perf_counter(), "cpu": time.process_time(), "children": children}


@contextmanager
def tree_timed(bystanders: Collection[int] = ()) -> Iterator[dict[str, float]]:
    """Wall time, processor time here and in children, and counted work, from a dispatcher's first task to its end."""
    spent: dict[str, float] = {}
    assign, finish = Dispatcher._assign, Search.finish

    def timed_assign(dispatcher: Dispatcher, *order: Any) -> None:
        if not spent and isinstance(dispatcher.scheduler.phase.main, Tree):
            spent.update(clocks(bystanders))
        assign(dispatcher, *order)

    def timed_finish(search: Search, scheduler: Scheduler, check: Any) -> Any:
        status = finish(search, scheduler, check)
        if isinstance(tree := scheduler.phase.main, Tree):
            if not spent:
                raise SystemExit("no worker got a task: take a harder model or more time")
            spent.update({name: now - spent[name] for name, now in clocks(bystanders).items()})
            spent["work"] = tree.pacing.work
        return status

    timed = overriding(Dispatcher, _assign=timed_assign)
    with patch("bnb.runtime.search.Dispatcher", timed), patch.object(Search, "finish", timed_finish):
        yield spent


def measure_costs(model: Path, seconds: float) -> dict[str, float]:
    """The simulator's costs, from real runs on one worker process.

    The driver's cost matters only where it is busy, and is lower then than after a long sleep with cold caches. So it
    is taken from a second run, whose outcomes arrive about once a millisecond.
    """
    with tree_timed() as spent:
        result = bnb.solve(model, backend="process", workers=1, time_limit=seconds, **ONE_TREE)
    busy = result.statistics.tallies["workers.busy"]
    with tree_timed() as hurried:
        nodes = max(1, round(1e-3 * busy.found / busy.seconds))
        short = bnb.solve(model, backend="process", workers=1, time_limit=seconds, nodes_per_task=nodes, **ONE_TREE)
    costs = {
        "simulation.work_seconds": busy.seconds / spent["work"],
        "simulation.driver_seconds": hurried["cpu"] / short.statistics.tallies["workers.busy"].calls,
        "simulation.worker_seconds": max(0.0, spent["wall"] - busy.seconds) / busy.calls,
    }
    return announced(costs)


def measure_shared_costs(model: Path, seconds: float) -> dict[str, float]:
    """The simulator's costs where workers fill every core of one machine, from a real run on one worker process.

    Other solves occupy the other cores meanwhile, since busy cores slow each other. The driver then has no core of its
    own, so its time is taken from the workers.
    """
    with ExitStack() as stack:
        others = [stack.enter_context(solving(model, backend="inline")).pid for _ in range(usable_cores() - 1)]
        with tree_timed(others) as spent:
            result = bnb.solve(model, backend="process", workers=1, time_limit=seconds)
    busy = result.statistics.tallies["workers.busy"]
    costs = {
        "simulation.work_seconds": busy.seconds / spent["work"],
        "simulation.driver_seconds": spent["cpu"] / busy.calls,
        "simulation.worker_seconds": (max(0.0, spent["children"] - busy.seconds) + spent["cpu"]) / busy.calls,
    }
    return announced(costs)


def announced(costs: dict[str, float]) -> dict[str, float]:
    print("measured:", ", ".join(f"{key} = {value:.3g}" for key, value in costs.items()), flush=True)
    return costs


@app.command()
def predict(model: Path, seeds: int = 3, calibration: float = 10) -> None:
    """The tree's time on two workers: simulated with costs measured on one worker, and real."""
    measure = measure_shared_costs if usable_cores() == 2 else measure_costs
    costs, ratios = measure(model, calibration), []
    with ThreadPoolExecutor(usable_cores()) as cores:
        answers = list(
            cores.map(lambda seed: solve(model, backend="simulated", workers=2, seed=seed, **costs), range(seeds))
        )
    for seed, answer in enumerate(answers):
        simulated = tally(answer, "simulated.clock")
        with tree_timed() as spent:
            result = bnb.solve(model, backend="process", workers=2, seed=seed, racing=False)
        ratios.append(simulated / spent["wall"])
        print(
            f"seed {seed}: simulated {simulated:.2f} s for {answer['nodes']:,} nodes, "
            f"real {spent['wall']:.2f} s for {result.nodes:,}",
            flush=True,
        )
    error = geometric_mean(ratios) - 1
    conclude(abs(error) <= 0.2, f"the prediction is off by {error:+.0%}, at most 20%")


if __name__ == "__main__":
    app()
