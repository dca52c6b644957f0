"""Solve seeded models with hard numbers, and judge each verdict by enumeration in exact arithmetic.

python -m benchmarks.hard_numbers --count 4000
python -m benchmarks.hard_numbers --count 100 --parts 20
"""

import argparse
import logging
import sys
from collections import Counter
from pathlib import Path

import bnb
from tests.support.hard_numbers import FAMILIES, joined_case, judge, tiny_case

OUTCOMES = ("right", "tolerated", "trouble", "limit", "false")
MOST_TROUBLE = 0.001


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES, action="append", help="all of them by default")
    parser.add_argument("--count", type=int, default=4000, help="of each family")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--parts", type=int, default=1, help="make each model of this many tiny ones")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write each model that is not right here")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    total: Counter[str] = Counter()
    for family in arguments.family or FAMILIES:
        counts: Counter[str] = Counter()
        for seed in range(arguments.first, arguments.first + arguments.count):
            case = tiny_case(family, seed) if arguments.parts == 1 else joined_case(family, seed, arguments.parts)
            outcome, told = judge(*case)
            counts[outcome] += 1
            if outcome != "right":
                print(f"  {family} {seed}, {outcome}: {told}", flush=True)
                if arguments.save:
                    arguments.save.mkdir(parents=True, exist_ok=True)
                    bnb.write(case[0], arguments.save / f"{family}_{seed}.lp")
        print(f"{family}: {_summary(counts)}", flush=True)
        total += counts
    print(f"all {total.total()}: {_summary(total)}")
    sys.exit(total["false"] > 0 or total["trouble"] >= MOST_TROUBLE * total.total())


def _summary(counts: Counter[str]) -> str:
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES)


if __name__ == "__main__":
    main()
