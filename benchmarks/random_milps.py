"""Solve seeded random MILPs, and judge each answer by enumeration (tiny) or by HiGHS and SCIP (branching).

python -m benchmarks.random_milps tiny --count 17000
"""

import argparse
import sys

from tests.support.random_milps import fault


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=["tiny", "branching"])
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    failures = 0
    for seed in range(arguments.first, arguments.first + arguments.count):
        if found := fault(arguments.family, seed):
            failures += 1
            print(f"seed {seed}: {found}", flush=True)
    print(f"{arguments.count - failures} of {arguments.count} agree")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
