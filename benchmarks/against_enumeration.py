"""Solve seeded tiny models and compare each answer with enumeration in exact arithmetic.

python -m benchmarks.against_enumeration big_m --count 5000
"""

import argparse
import sys
from pathlib import Path

from bnb.errors import SolveError
from bnb.model.formats import write
from tests.support.switched_models import FAMILIES, disagreement


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--no-presolve", action="store_true", help="presolve alone settles many of these models")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write each model that fails here")
    arguments = parser.parse_args()
    failures = 0
    for seed in range(arguments.first, arguments.first + arguments.count):
        model = FAMILIES[arguments.family](seed)
        try:
            fault = disagreement(model, presolve={"enabled": not arguments.no_presolve})
        except SolveError as error:
            fault = repr(error)
        if fault:
            failures += 1
            print(f"seed {seed}: {fault}", flush=True)
            if arguments.save:
                arguments.save.mkdir(parents=True, exist_ok=True)
                write(model, arguments.save / f"{arguments.family}_{seed}.lp")
    print(f"{arguments.count - failures} of {arguments.count} agree")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
