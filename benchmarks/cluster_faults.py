"""Solve on simulated clusters whose workers and hosts crash, and whose messages are lost, late and repeated.

    python -m benchmarks.cluster_faults [--runs 1000] [--first 0]

Each seed draws a model, a shape of cluster and the chance of each fault. The optimum comes from enumeration.
"""

import argparse
import logging
import sys
from concurrent.futures import ProcessPoolExecutor

from bnb.runtime.machine import usable_cores
from tests.support.troubled_clusters import troubled_solve


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.runs)
    with ProcessPoolExecutor(usable_cores(), initializer=logging.disable) as cores:
        trials = list(cores.map(troubled_solve, seeds, chunksize=5))
    for seed, trial in zip(seeds, trials, strict=True):
        if trial.fault is not None:
            print(f"seed {seed}: {trial.fault}")
    right = sum(trial.fault is None for trial in trials)
    hosts, workers, reports = (sum(counts) for counts in zip(*(trial[1:] for trial in trials), strict=True))
    print(f"{hosts:,} hosts and {workers:,} workers were lost, and {reports:,} reports of hosts were taken")
    print(f"{sum(trial.lost_hosts > 0 for trial in trials):,} runs lost a host")
    print(f"{'holds' if right == len(trials) else 'FAILS'}: {right:,} of {len(trials):,} runs reach the optimum")
    return 0 if right == len(trials) else 1


if __name__ == "__main__":
    sys.exit(main())
