"""Solve models with symmetry handling off and on, and compare CPU seconds and nodes."""

import argparse
import statistics
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import bnb

SHIFT = 0.1


def timed(model: bnb.Model, symmetry: bool, seed: int, limit: float) -> tuple[float, bnb.Result]:
    start = time.process_time()
    stop: Any = SimpleNamespace(is_set=lambda: time.process_time() - start > limit)
    result = bnb.solve(model, workers=1, seed=seed, search={"symmetry": symmetry}, stop=stop)
    return time.process_time() - start, result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--limit", type=float, default=4.0, help="CPU seconds for each solve")
    arguments = parser.parse_args()
    times: dict[str, list[float]] = {"off": [], "on": []}
    timed(bnb.read(arguments.models[0]), True, 0, arguments.limit)  # the first solve pays for imports
    for path in arguments.models:
        model = bnb.read(path)
        for switch, shifted in times.items():
            for seed in arguments.seeds:
                seconds, result = timed(model, switch == "on", seed, arguments.limit)
                shifted.append(seconds + SHIFT)
                print(f"{path.name:30} {switch:3} seed {seed} {seconds:7.2f} s {result.nodes:8} nodes {result.status}")
    for switch, shifted in times.items():
        print(f"{switch}: shifted geometric mean {statistics.geometric_mean(shifted) - SHIFT:.3f} s")


if __name__ == "__main__":
    main()
