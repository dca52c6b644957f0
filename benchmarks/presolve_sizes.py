"""Compare presolve with HiGHS's on a folder of models: what is left, and the CPU time it takes.

    python benchmarks/presolve_sizes.py FOLDER [--each]

A model with integer columns gets the MILP presolve, any other the LP presolve. The last line has the geometric means
of our figures divided by HiGHS's, with 1 added to each size. Models that either presolve decides are left out.
"""

import argparse
import time
from pathlib import Path

import highspy
import numpy as np

import bnb.plugins.presolve
import lpcore.presolve
from bnb.core.options import Options
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.model.formats import read
from lpcore.clock import Clock

Figures = tuple[int, int, int, float]  # rows, columns, nonzeros, seconds


def run_ours(path: Path) -> Figures | None:
    problem, options = to_problem(read(path)), Options()
    start = time.process_time()
    if problem.integer.any():
        milp = bnb.plugins.presolve.presolve(problem, options, Clock(), Statistics())
        status, lp = milp.status, milp.problem.lp
    else:
        presolved = lpcore.presolve.presolve(problem.lp)
        status, lp = presolved.status, presolved.lp
    seconds = time.process_time() - start
    return (lp.num_rows, lp.num_cols, lp.matrix.nnz, seconds) if status == "reduced" and lp.num_cols else None


def run_highs(path: Path) -> Figures | None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    start = time.process_time()
    highs.presolve()
    seconds = time.process_time() - start
    lp = highs.getPresolvedLp()
    return (lp.num_row_, lp.num_col_, len(lp.a_matrix_.value_), seconds) if lp.num_col_ else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--each", action="store_true", help="print a line for each model")
    arguments = parser.parse_args()
    shift, ratios = np.array([1, 1, 1, 0]), []
    for path in sorted(arguments.folder.glob("*.mps*")):
        ours, theirs = run_ours(path), run_highs(path)
        if arguments.each:
            print(f"{path.name}: bnb {ours}, HiGHS {theirs}", flush=True)
        if ours and theirs:
            ratios.append((ours + shift) / (theirs + shift))
    if not ratios:
        parser.error(f"no model in {arguments.folder} is left to compare")
    rows, cols, nonzeros, seconds = np.exp(np.log(ratios).mean(axis=0))
    print(f"{len(ratios)} models: rows {rows:.2f}, columns {cols:.2f}, nonzeros {nonzeros:.2f}, time {seconds:.2f}")


if __name__ == "__main__":
    main()
