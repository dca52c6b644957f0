"""The share of the root gap that the cuts close, with all separators and without each in turn.

    python benchmarks/cuts.py FOLDER [FOLDER ...]

Each folder holds models and an `expected.csv` with the columns `file` and `objective`. The gap runs from the LP bound
of the presolved model to the optimum; models that have none are left out. No heuristic runs and nothing restarts.
"""

import argparse
import csv
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, median

from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.reformulate import to_problem
from bnb.core.statistics import Statistics
from bnb.core.techniques import CutSwitches
from bnb.engine.cuts.loop import CutLoop
from bnb.engine.relaxation import Relaxation
from bnb.model.formats import read
from bnb.plugins.presolve import presolve
from bnb.plugins.toolkit import Toolkit
from lpcore.clock import Clock
from lpcore.simplex.solver import Simplex

SEPARATORS = [name for name in CutSwitches.model_fields if name not in ("enabled", "flow_cover", "tree")]


def presolved_models(folder: Path) -> Iterator[tuple[str, Problem, float]]:
    """Each model's name, its presolved problem and that problem's optimum."""
    with (folder / "expected.csv").open() as table:
        for row in csv.DictReader(table):
            model = read(folder / row["file"])
            problem = presolve(to_problem(model), Options(), Clock(), Statistics()).problem
            yield row["file"], problem, float(row["objective"]) * (-1 if model.maximize else 1)


def cut(problem: Problem, switches: CutSwitches) -> tuple[float, float, float]:
    """The bound before and after the rounds, and their CPU seconds."""
    clock = Clock()
    simplex = Simplex(problem.lp, clock)
    simplex.solve_dual()
    before, start = simplex.objective, time.process_time()
    loop = CutLoop(problem, Relaxation(simplex), Toolkit(Options(cuts=switches)).separators(), clock)
    while loop.round(problem.lp.col_lower, problem.lp.col_upper):
        pass
    return before, simplex.objective, time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    table = []
    print("model,lp_bound,seconds,closed", *(f"without_{name}" for name in SEPARATORS), sep=",")
    for folder in parser.parse_args().folders:
        for name, problem, optimum in presolved_models(folder):
            relaxed, bound, seconds = cut(problem, CutSwitches())
            if optimum - relaxed > 1e-6 * (1 + abs(optimum)):
                bounds = [bound, *(cut(problem, CutSwitches(**{off: False}))[1] for off in SEPARATORS)]
                table.append([seconds, *((value - relaxed) / (optimum - relaxed) for value in bounds)])
                print(name, relaxed, *(f"{value:.3f}" for value in table[-1]), sep=",", flush=True)
    for name, average in (("mean", fmean), ("median", median)):
        print(name, "", *(f"{average(column):.3f}" for column in zip(*table, strict=True)), sep=",")


if __name__ == "__main__":
    main()
