"""CPU time to read generated files of about 10 and 100 MB, beside HiGHS:  python -m benchmarks.read_speed"""

import argparse
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from bnb.model import Model
from bnb.model.formats import read, write

COLUMNS_PER_MEGABYTE = 2950
ENTRIES_PER_COLUMN = 8


def generate(megabytes: float, decimals: int) -> Model:
    """Entries in random rows, which is the worst case for looking up names."""
    rng = np.random.default_rng(0)
    columns = int(megabytes * COLUMNS_PER_MEGABYTE)
    rows, entries = columns // 2, columns * ENTRIES_PER_COLUMN
    places = rng.integers(rows, size=entries), np.repeat(np.arange(columns), ENTRIES_PER_COLUMN)
    return Model(
        cost=rng.uniform(1, 100, columns).round(decimals),
        matrix=sparse.csc_array((rng.uniform(-99, 99, entries).round(decimals), places), shape=(rows, columns)),
        row_lower=np.full(rows, -np.inf),
        row_upper=rng.uniform(1, 100, rows).round(decimals),
        col_upper=np.full(columns, 10.0),
        integer=np.arange(columns) < columns // 2,
    )


def read_in_highs(path: Path) -> object:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refuses {path}")
    return highs


def seconds(reader: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    model = reader(path)
    spent = time.process_time() - start
    del model
    return spent


def median_seconds(reader: Callable[[Path], object], paths: list[Path], repeats: int) -> list[float]:
    """Each read gets a new process, as on the command line; a second read would find its memory already mapped.

    The files take turns, so that a slow spell of the machine falls on both.
    """
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        rounds = [[pool.submit(seconds, reader, path).result() for path in paths] for _ in range(repeats)]
    return np.median(rounds, axis=0).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--format", choices=("mps", "lp"), default="mps")
    parser.add_argument("--decimals", type=int, default=4, help="15 gives numbers of full precision")
    parser.add_argument("--repeats", type=int, default=11)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = {megabytes: Path(folder) / f"{megabytes}.{arguments.format}" for megabytes in (10, 100)}
        for megabytes, path in files.items():
            write(generate(megabytes, arguments.decimals), path)
        paths = list(files.values())
        for name, reader, repeats in (("bnb", read, arguments.repeats), ("HiGHS", read_in_highs, 3)):
            small, large = median_seconds(reader, paths, repeats)
            print(f"{name:6} 10 MB {small:.3f} s   100 MB {large:.3f} s   {large / small:.1f} times", flush=True)


if __name__ == "__main__":
    main()
