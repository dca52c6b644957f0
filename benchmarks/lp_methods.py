"""Time each LP method beside HiGHS on a folder of models.

    python benchmarks/lp_methods.py FOLDER [--methods dual,ipm] [--limit 120] [--each]

Both solvers run in this process on one thread, and the time is the CPU time from the model being read to the answer.
The mean is the geometric one with a shift of 0.1 s, and an unsolved model counts at the limit. Exit status 1 means
that the solvers disagreed on a model.
"""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from bnb.formats import read
from bnb.reformulate import to_problem
from lpcore.clock import Clock
from lpcore.methods import Method
from lpcore.program import LinearProgram
from lpcore.solve import solve_program

SHIFT = 0.1
# The primal method too is held against HiGHS's default simplex, the dual one.
HIGHS_OPTIONS: dict[Method, dict[str, Any]] = {
    "auto": {},
    "dual": {"solver": "simplex"},
    "primal": {"solver": "simplex"},
    "ipm": {"solver": "ipm"},
}
DECIDED = ("optimal", "infeasible", "unbounded")

Run = tuple[str, float | None, float]  # status, objective, seconds


def run_ours(lp: LinearProgram, method: Method, limit: float) -> Run:
    start = time.process_time()
    solution = solve_program(lp, method=method, clock=Clock(limit))
    return solution.status, solution.objective, time.process_time() - start


def run_highs(path: Path, method: Method, limit: float) -> Run:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "threads": 1, "parallel": "off", "solve_relaxation": True, "time_limit": limit}
    for name, value in (options | HIGHS_OPTIONS[method]).items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    start = time.process_time()
    highs.run()
    seconds = time.process_time() - start
    sign = -1 if highs.getObjectiveSense()[1] == highspy.ObjSense.kMaximize else 1
    return highs.modelStatusToString(highs.getModelStatus()).lower(), sign * highs.getObjectiveValue(), seconds


def disagree(ours: Run, theirs: Run) -> bool:
    if ours[0] not in DECIDED or theirs[0] not in DECIDED:
        return False
    return ours[0] != theirs[0] or (ours[1] is not None and not np.isclose(ours[1], theirs[1] or 0.0, 2e-6, 2e-6))


def summary(runs: list[Run], limit: float) -> tuple[int, float]:
    seconds = np.array([spent if status in DECIDED else limit for status, _, spent in runs])
    return sum(run[0] in DECIDED for run in runs), float(np.exp(np.log(seconds + SHIFT).mean()) - SHIFT)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", default=",".join(HIGHS_OPTIONS))
    parser.add_argument("--limit", type=float, default=120.0, help="seconds a model")
    parser.add_argument("--each", action="store_true", help="print a line for each model")
    args = parser.parse_args()
    paths = sorted(args.folder.glob("*.mps*"))
    if not paths:
        parser.error(f"there is no MPS file in {args.folder}")
    if unknown := set(args.methods.split(",")) - set(HIGHS_OPTIONS):
        parser.error(f"unknown methods: {', '.join(sorted(unknown))}")
    agreed = True
    for method in args.methods.split(","):
        ours, theirs = [], []
        for path in paths:
            ours.append(run_ours(to_problem(read(path), relax=True).lp, method, args.limit))
            theirs.append(run_highs(path, method, args.limit))
            differs = disagree(ours[-1], theirs[-1])
            agreed &= not differs
            if args.each or differs:
                verdict = f"DISAGREE {ours[-1][:2]} {theirs[-1][:2]}" if differs else ours[-1][0]
                print(f"  {path.name:24} {ours[-1][2]:8.3f} s   HiGHS {theirs[-1][2]:8.3f} s   {verdict}", flush=True)
        (solved, mean), (peer_solved, peer_mean) = summary(ours, args.limit), summary(theirs, args.limit)
        slower = sum(own[2] > peer[2] for own, peer in zip(ours, theirs, strict=True))
        print(
            f"{method:6} solved {solved}/{len(paths)}, mean {mean:.3f} s; HiGHS {peer_solved}, {peer_mean:.3f} s; "
            f"ratio {mean / peer_mean:.2f}; HiGHS quicker on {slower}",
            flush=True,
        )
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
