"""How memory and the fixed costs of an LP solve grow with the model, beside HiGHS.

    python benchmarks/lp_size.py [--nonzeros 10000000] [--method auto]

Writes a multi-period planning LP at full size and at a tenth of it. Prints the CPU time of reading and presolve, and
the peak memory of a process that solves each. Exit status 0 means that each stage grew at most 13-fold and that the
memory was at most 1.1 times HiGHS's.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from bnb.core.reformulate import to_problem
from bnb.model.formats import read
from lpcore.presolve import presolve

ROWS_PER_PERIOD = 20
COLUMNS_PER_PERIOD = 40
COLUMN_LENGTH = 5
MAX_GROWTH = 13
MAX_MEMORY_RATIO = 1.1
REPEATS = 3
FLAGS = "--json", "--quiet", "--workers", "1"
HIGHS = """
import json, sys, highspy
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.setOptionValue("threads", 1)
highs.setOptionValue("solver", sys.argv[2])
highs.setOptionValue("time_limit", float(sys.argv[3]))
highs.readModel(sys.argv[1])
highs.run()
print(json.dumps({"status": highs.getModelStatus().name, "objective": highs.getObjectiveValue()}))
"""
# A process inherits the peak memory of the one that starts it, so a small one starts each solver.
MEASURE = """
import os, sys
_, status, usage = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(usage.ru_maxrss, usage.ru_utime + usage.ru_stime)
sys.exit(os.waitstatus_to_exitcode(status))
"""
HIGHS_METHODS = {"auto": "choose", "dual": "simplex", "primal": "simplex", "ipm": "ipm"}

Value = TypeVar("Value")


def write_model(path: Path, nonzeros: int) -> None:
    """Each activity supplies goods in its own period and uses one of the period before; demands must be met."""
    rng = np.random.default_rng(0)
    cols = nonzeros // COLUMN_LENGTH
    period = np.arange(cols) // COLUMNS_PER_PERIOD
    goods = np.argsort(rng.random((cols, ROWS_PER_PERIOD)), axis=1)[:, :COLUMN_LENGTH]
    rows = goods + ROWS_PER_PERIOD * (period[:, None] + (np.arange(COLUMN_LENGTH) > 0))
    values = rng.uniform(0.5, 2, rows.shape).round(2) * np.where(np.arange(COLUMN_LENGTH) > 0, 1, -0.5)
    matrix = sparse.csc_array((values.ravel(), rows.ravel(), COLUMN_LENGTH * np.arange(cols + 1)))
    demands = matrix @ rng.uniform(0, 2, cols) - rng.uniform(0, 1, matrix.shape[0])
    with path.open("w") as out:
        out.write("NAME planning\nROWS\n N cost\n")
        out.writelines(f" G r{i}\n" for i in range(len(demands)))
        out.write("COLUMNS\n")
        for j, cost in enumerate(rng.uniform(1, 10, cols)):
            out.write(f" x{j} cost {cost:.2f}\n")
            out.writelines(f" x{j} r{i} {value:g}\n" for i, value in zip(rows[j], values[j], strict=True))
        out.write("RHS\n")
        out.writelines(f" rhs r{i} {demand:.3f}\n" for i, demand in enumerate(demands))
        out.write("BOUNDS\n")
        out.writelines(f" UP bounds x{j} 5\n" for j in range(cols))
        out.write("ENDATA\n")


def stage_seconds(path: Path) -> dict[str, float]:
    seconds: dict[str, float] = {}

    def timed(name: str, stage: Callable[[], Value]) -> Value:
        for _ in range(REPEATS):
            start = time.process_time()
            value = stage()
            seconds[name] = min(seconds.get(name, np.inf), time.process_time() - start)
        return value

    lp = timed("reading", lambda: to_problem(read(path)).lp)
    timed("presolve", lambda: presolve(lp))
    return seconds


def solve_apart(command: list[str]) -> tuple[dict[str, Any], float, float]:
    """The answer, peak megabytes and CPU seconds of a solver's process."""
    done = subprocess.run([sys.executable, "-c", MEASURE, *command], stdout=subprocess.PIPE, text=True, check=True)
    answer, _, usage = done.stdout.rstrip().rpartition("\n")
    peak, seconds = map(float, usage.split())
    return json.loads(answer), peak / (2**20 if os.uname().sysname == "Darwin" else 2**10), seconds


def compare_memory(path: Path, method: str, peer_limit: float) -> bool:
    ours = solve_apart([sys.executable, "-m", "cluster.cli", "solve", str(path), *FLAGS, "--lp-method", method])
    theirs = solve_apart([sys.executable, "-c", HIGHS, str(path), HIGHS_METHODS[method], str(peer_limit)])
    for name, (answer, megabytes, seconds) in (("bnb", ours), ("HiGHS", theirs)):
        print(f"{path.stem} {name:6} {answer['status']:12} peak {megabytes:.0f} MB   {seconds:.1f} s")
    print(f"{path.stem} memory ratio {ours[1] / theirs[1]:.2f}", flush=True)
    return ours[0]["status"] == "optimal" and ours[1] <= MAX_MEMORY_RATIO * theirs[1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--nonzeros", type=int, default=10_000_000)
    parser.add_argument("--method", choices=HIGHS_METHODS, default="auto")
    parser.add_argument("--peer-limit", type=float, default=30.0, help="seconds for HiGHS; stopping only helps it")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.mps"), Path(folder, "large.mps")
        write_model(small, args.nonzeros // 10)
        write_model(large, args.nonzeros)
        before, after = stage_seconds(small), stage_seconds(large)
        for name in before:
            print(f"{name:22} {before[name]:7.3f} s {after[name]:7.3f} s   x {after[name] / before[name]:.1f}")
        lean = [compare_memory(path, args.method, args.peer_limit) for path in (small, large)]
    return 0 if all(lean) and all(after[name] <= MAX_GROWTH * before[name] for name in before) else 1


if __name__ == "__main__":
    sys.exit(main())
