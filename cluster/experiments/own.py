"""A run of bnb itself, with the log that `bnb solve` would print."""

import sys
from pathlib import Path

import cluster.pools.process  # noqa: F401  (imported before the clock starts, like the peers' libraries)
from bnb.core.config import make_options
from bnb.core.result import Progress, Result
from bnb.model.formats import read
from bnb.solving.api import solve
from cluster.display import report
from cluster.display.terminal import show_log
from cluster.experiments.generators import FAMILIES, Dice
from cluster.experiments.messages import Answer, Request, Tracer


def solve_with_bnb(request: Request) -> Answer:
    show_log(sys.stdout)
    options, model = make_options(request.options), read(request.path)
    print(report.describe_model(model, Path(request.path).name), flush=True)
    tracer, table = Tracer(), report.LiveTable(sys.stdout)

    def progress(now: Progress) -> None:
        tracer.add(now.seconds, now.objective, now.bound, now.nodes)
        table(now)

    lazy = None
    if request.recipe is not None:
        family = FAMILIES[request.recipe["kind"]](**request.recipe)
        lazy = family.lazy_rows(model, Dice(family.seeds[0]))
    result = solve(model, options, progress=progress, lazy=lazy)
    print("", report.describe_statistics(result.statistics), "", report.describe_result(result), sep="\n")
    return tracer.finish(answer_of(result, model.maximize))


def answer_of(result: Result, maximize: bool) -> Answer:
    return Answer(
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        seconds=result.seconds,
        nodes=result.nodes,
        iterations=result.iterations,
        maximize=maximize,
    )
