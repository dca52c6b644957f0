"""Read seeded mutations of the sample files. Each must give a sound model or a clear error, and soon.

With bounds checks:  make test-checked KERNELS=bnb.model.formats RUN="-m benchmarks.fuzz_readers"
"""

import argparse
import faulthandler
import logging
import sys
import warnings

from bnb.model.formats import mps_scanner
from tests.support.mutations import is_accepted, mutation

HANG_SECONDS = 60
SEEDS_PER_WATCH = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    logging.disable()
    warnings.simplefilter("error")
    print(f"scanner: {mps_scanner.__file__}", flush=True)
    accepted = faults = 0
    for number, seed in enumerate(range(arguments.first, arguments.first + arguments.count)):
        if number % SEEDS_PER_WATCH == 0:
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        try:
            accepted += is_accepted(seed)
        except Exception as error:
            faults += 1
            print(f"seed {seed}, from {mutation(seed)[0]}: {error!r:.300}", flush=True)
    print(f"{accepted} models, {arguments.count - accepted - faults} clear errors, {faults} faults")
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
