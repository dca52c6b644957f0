"""How the search scales to a thousand workers. Each subcommand prints its figures, and fails beyond its bar.

    python -m benchmarks.scaling costs mas74.mps.gz costs.toml
    python -m benchmarks.scaling replay mas74.mps.gz costs.toml
    python -m benchmarks.scaling speedup mas74.mps.gz costs.toml
    python -m benchmarks.scaling speedup qiu.mps.gz costs.toml --counts 16,64,256 --bar 10
    python -m benchmarks.scaling rate markshare2.mps.gz costs.toml

`costs` measures the real drivers and workers on a model, and writes the simulator's settings to a file. `replay` adds
the cost of a host's report to it. Both need an otherwise idle machine. The simulations do not, but they solve every
node of every worker on this machine, which takes minutes.
"""

import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import psutil
import typer

import bnb
from benchmarks import replay as tapes
from benchmarks.parallel import ONE_TREE, announced, conclude, measure_costs, solve, tally
from bnb.core.config import read_config
from bnb.core.node import Node
from bnb.runtime.hosts.balance import deal
from bnb.runtime.hosts.top import TopDriver
from bnb.runtime.machine import usable_cores
from bnb.subsolvers.tree.bundle import bundled, unbundled
from bnb.subsolvers.tree.holding import Holding, Journal
from bnb.subsolvers.tree.node_queue import NodeQueue
from bnb.subsolvers.tree.state import Tree
from cluster.pools.simulated import SimulatedPool
from tests.support.compiled import overriding

RECALLED, BORROWERS = 256, 8  # the nodes of a usual recall, and the hosts that get them

app = typer.Typer(help=__doc__, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.command()
def costs(model: Path, file: Path, seconds: float = 5) -> None:
    """Measure the simulator's costs."""
    batches: list[list[Node]] = []
    absorb = Tree.absorb

    def keeping(tree: Tree, task: Any, outcome: Any) -> bool:
        if task.spares and len(batches) < 300:
            batches.append(list(outcome.open_nodes))
        return absorb(tree, task, outcome)

    with patch("bnb.solving.root.Tree", overriding(Tree, absorb=keeping)):
        measured = measure_costs(model, seconds)
    measured["simulation.driver_seconds"] = host_seconds(model, seconds)
    if any(batches):
        measured["simulation.driver_node_seconds"] = node_seconds(batches)
        measured["simulation.loan_node_seconds"] = loan_seconds(batches)
    write_costs(file, measured)


def write_costs(file: Path, measured: dict[str, float]) -> None:
    file.write_text("".join(f"{key} = {value:.3g}\n" for key, value in announced(measured).items()))


def host_seconds(model: Path, seconds: float) -> float:
    """The processor time of a host's driver for each task, when tasks are so short that it is kept busy."""
    marks: list[tuple[float, int]] = []
    step, next_mark = TopDriver.step, 0.0

    def marking(driver: TopDriver, wait: bool) -> None:
        nonlocal next_mark
        step(driver, wait)
        if (busy := driver.run.statistics.tallies.get("workers.busy")) and time.monotonic() > next_mark:
            hosts, next_mark = map(psutil.Process, driver.pool.links.local_processes()), time.monotonic() + 0.2
            marks.append((sum(sum(host.cpu_times()[:2]) for host in hosts), busy.calls))

    with patch.object(TopDriver, "step", marking):
        bnb.solve(
            model, backend="process", workers=16, workers_per_host=8, time_limit=seconds, nodes_per_task=10, **ONE_TREE
        )
    if len(marks) < 2:
        raise SystemExit("the hosts got no work: take a harder model or more time")
    return (marks[-1][0] - marks[0][0]) / (marks[-1][1] - marks[0][1])


def node_seconds(batches: list[list[Node]]) -> float:
    """A host's time to take in an open node, queue it and hand it out, with both changes reported."""
    queue, journal, bundles = NodeQueue(), Journal(), list(map(bundled, batches))
    start = time.process_time()
    for bundle in bundles:
        journal.replace((), nodes := unbundled(bundle))
        queue.add(nodes)
    journal.turn_page(len(queue), list)
    for batch in batches:
        bundled(nodes := queue.pop_many(len(batch)))
        journal.replace(nodes, ())
    journal.turn_page(sum(map(len, batches)), list)
    return (time.process_time() - start) / sum(map(len, batches))


def loan_seconds(batches: list[list[Node]]) -> float:
    """The top driver's time to unpickle a returned node, queue it, and lend it to one of a few hosts."""
    queue, holding, bundles = NodeQueue(), Holding(), [pickle.dumps(bundled(batch)) for batch in batches if batch]
    start = time.process_time()
    for bundle in bundles:
        queue.add(unbundled(pickle.loads(bundle)))
    while nodes := queue.pop_many(RECALLED):
        for loan in deal(nodes, dict.fromkeys(range(BORROWERS), RECALLED // BORROWERS)).values():
            pickle.dumps(holding.lend(0, loan))
    return (time.process_time() - start) / sum(map(len, batches))


@app.command()
def speedup(
    model: Path, costs: Path, counts: str = "16,32,64,128,256,512,1024", seeds: int = 1, bar: float = 300
) -> None:
    """The simulated time of the tree, as a geometric mean over seeds. Returns to the root count in real time."""
    sizes, settings, seconds = sorted({1, *map(int, counts.split(","))}), read_config(costs), {}
    print("workers        nodes  simulated s  speed-up  workers busy  hosts busy  top busy")
    with ThreadPoolExecutor(usable_cores()) as cores:
        runs = {
            workers: [
                cores.submit(solve, model, backend="simulated", workers=workers, seed=seed, **settings)
                for seed in range(seeds)
            ]
            for workers in sizes
        }
        for workers in sizes:
            answers = [run.result() for run in runs[workers]]
            if any(answer["status"] != "optimal" for answer in answers):
                conclude(False, "every run ends optimal")
            times = [tally(answer, "simulated.clock") + tally(answer, "search.returns") for answer in answers]
            seconds[workers] = geometric_mean(times)
            searching, hosting, driving = (
                sum(tally(answer, name) for answer in answers) / sum(times)
                for name in ("workers.busy", "simulated.host_busy", "simulated.driver_busy")
            )
            hosts = tally(answers[0], "simulated.host_busy", "calls")
            print(
                f"{workers:7} {geometric_mean(answer['nodes'] for answer in answers):12,.0f} {seconds[workers]:12.3f} "
                f"{seconds[1] / seconds[workers]:9.1f} {searching / workers:13.0%} "
                f"{f'{hosting / hosts:.0%}' if hosts else '-':>11} {driving:9.0%}",
                flush=True,
            )
    never_slower = all(seconds[more] <= seconds[fewer] for fewer, more in pairwise(sizes))
    holds = never_slower and seconds[1] / seconds[sizes[-1]] >= bar
    conclude(holds, f"at least {bar:g} times as fast on {sizes[-1]:,} workers as on one, and no step slower")


@app.command()
def rate(
    model: Path, costs: Path, workers: int = 1024, seconds: float = 0.2, alone: float = 30, bar: float = 800
) -> None:
    """Simulated nodes a second, over the second half of a search of so many seconds, against one worker's.

    The lattice search is off. It would take half of a lone worker's time, and next to none of the cluster's.
    """
    settings = read_config(costs) | {"search.lattice": False}
    one, many = node_rates(model, 1, alone, settings), node_rates(model, workers, seconds, settings)
    for name, (late, whole) in (("one worker", one), (f"{workers:,} workers", many)):
        print(f"{name}: {late:,.0f} nodes a second in the second half, {whole:,.0f} from the start")
    conclude(many[0] >= bar * one[0], f"{many[0] / one[0]:.0f} times the node rate of one worker, at least {bar:g}")


def node_rates(model: Path, workers: int, seconds: float, settings: dict[str, Any]) -> tuple[float, float]:
    stop, receive, nodes = threading.Event(), SimulatedPool.receive, []

    def timed(pool: SimulatedPool, timeout: float) -> Any:
        if not pool.now() and not nodes:
            nodes.append(0)
            for moment in (seconds / 2, seconds):
                pool.world.at(moment, lambda _: nodes.append(pool.world.nodes))
        if len(nodes) == 3:
            stop.set()
            pool.world.events.clear()
        return receive(pool, timeout)

    with patch.object(SimulatedPool, "receive", timed):
        bnb.solve(model, backend="simulated", workers=workers, stop=stop, **settings)
    if len(nodes) < 3:
        raise SystemExit("the search has ended too soon: take a harder model")
    return (nodes[2] - nodes[1]) / (seconds / 2), nodes[2] / seconds


@app.command()
def replay(model: Path, costs: Path, tape: float = 0.08, seconds: float = 5) -> None:
    """Whether a real top driver keeps up with processes that replay the reports of 32 hosts of 32 workers."""
    measured = read_config(costs)
    measured.pop("simulation.report_seconds", None)  # a dearer report than the default would only slow the tape
    played = tapes.play(tapes.record(model, tape, measured), seconds, model)
    moving = played.nodes * measured.get("simulation.loan_node_seconds", 0.0)  # which the simulator charges apart
    write_costs(costs, measured | {"simulation.report_seconds": (played.processor_seconds - moving) / played.reports})
    wall, busy = played.seconds, played.processor_seconds / played.seconds
    print(
        f"offered {played.offered / wall:,.0f} reports a second ({played.megabytes / wall:.0f} MB), "
        f"took {played.reports / wall:,.0f}, and moved {played.nodes / wall:,.0f} nodes a second between hosts\n"
        f"the top driver is busy {busy:.0%} of the time, {1e3 * busy * wall / played.reports:.2f} ms a report; "
        f"towards the end, nine in ten reports wait at most {1e3 * played.late_lag:.1f} ms"
    )
    conclude(played.reports >= 0.97 * played.offered and played.late_lag < 0.1, "it takes them all, within 0.1 s")


if __name__ == "__main__":
    app()
