"""Compare the reading of model files with HiGHS's, and send each through both writers and both readers.

python -m benchmarks.round_trip FOLDER...
"""

import argparse
import logging
import sys
import tempfile
from pathlib import Path

from bnb.errors import InputError
from bnb.model import Model
from bnb.model.formats import read, write
from bnb.model.formats.files import format_of
from bnb.model.formats.halves import join_halves
from tests.support.model_files import differences, read_with_highs


def round_trip_faults(model: Model, copy: Path) -> list[str]:
    warnings = write(model, copy)
    back = read(copy)
    renamed = any("is written as" in warning for warning in warnings)
    faults = [field for field in differences(back, model) if not (renamed and field.endswith("_names"))]
    if not (model.sos or model.indicators):  # HiGHS has neither
        theirs = read_with_highs(copy)
        if theirs is None:
            return [*faults, "HiGHS refuses it"]
        join_halves(theirs)
        faults += [f"{field} in HiGHS" for field in differences(theirs, back)]
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    paths = sorted(path for folder in parser.parse_args().folders for path in folder.rglob("*") if format_of(path))
    logging.disable()
    models = failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for path in paths:
            try:
                model = read(path)
            except InputError as error:
                print(f"refused: {error}")
                continue
            models += 1
            theirs = read_with_highs(path)
            if unlike := ["everything: it refuses the file"] if theirs is None else differences(theirs, model):
                print(f"{path}: HiGHS differs in {', '.join(unlike)}")
            for extension in ("mps", "lp"):
                if faults := round_trip_faults(model, Path(folder) / f"copy.{extension}"):
                    failures += 1
                    print(f"{path}: FAILED through {extension}: {', '.join(faults)}", flush=True)
    print(f"{models} models, {failures} failed round trips")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
