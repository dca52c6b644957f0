"""Small experiments, and made-up results for them."""

import csv
import itertools
import subprocess
import sys
from pathlib import Path

from cluster.experiments.analysis import Analysis
from cluster.experiments.config import Overrides
from cluster.experiments.messages import Answer, Tracer
from cluster.experiments.plan import make_plan

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "cluster.cli", "experiment"]
KNAPSACK = '[[generate]]\nkind = "knapsack"\nitems = 8\n'


def planned(folder, text, **overrides):
    (folder / "study.toml").write_text(text)
    return make_plan(folder / "study.toml", Overrides(**overrides))


def write_knapsack(path, profits, weights, capacity):
    """Returns the optimum, found by trying every choice."""
    names = [f"x{k}" for k in range(len(profits))]
    profit, weight = (" + ".join(map("{} {}".format, factors, names)) for factors in (profits, weights))
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"Maximize\n {profit}\nSubject To\n c: {weight} <= {capacity}\nBinary\n {' '.join(names)}\nEnd\n")
    return max(
        sum(itertools.compress(profits, choice))
        for choice in itertools.product((0, 1), repeat=len(profits))
        if sum(itertools.compress(weights, choice)) <= capacity
    )


def two_models(folder):
    return {
        "a": write_knapsack(folder / "models/a.lp", [10, 13, 18, 31, 7, 15], [11, 15, 20, 35, 10, 33], 47),
        "b": write_knapsack(folder / "models/b.lp", [24, 13, 23, 15, 16], [12, 7, 11, 8, 9], 26),
    }


def answer(status="optimal", objective=None, bound=None, seconds=1.0, **rest):
    return Tracer().finish(Answer(status=status, objective=objective, bound=bound, seconds=seconds, **rest))


def analysed(folder, text, models, outcome):
    """`outcome` gives each run's answer, the seconds in which it found the optimum 7, or None if it did not finish."""
    (folder / "models").mkdir(exist_ok=True)
    for name in models:
        (folder / f"models/{name}.lp").write_text("Minimize\n x\nEnd\n")
    plan = planned(folder, f'models = ["models"]\n{text}')
    results = {run.id: result for run in plan.runs if (result := outcome(run)) is not None}
    solved = {key: answer("optimal", 7, 7, of) for key, of in results.items() if not isinstance(of, Answer)}
    return Analysis(plan, results | solved)


def rows_in(out):
    with (out / "results.csv").open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def command(*words, **options):
    return subprocess.run(
        [*COMMAND, *map(str, words)], capture_output=True, text=True, timeout=120, cwd=ROOT, **options
    )
