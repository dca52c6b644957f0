"""What proofs cost and whether others accept them; and whether HiGHS agrees with each IIS.

    python -m benchmarks.proofs prove MODEL... [--workers 2] [--time-limit 60] [--checker check_proof.py]
    python -m benchmarks.proofs iis MODEL... [--time-limit 60]

Times are processor seconds of a whole command, its start and its workers included.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import highspy
import numpy as np

import bnb

BNB = [sys.executable, "-m", "cluster.cli"]
LARGEST_CHECKED = 200e6  # bytes that the other checker is given
LARGEST_DROPPED = 200  # members of a conflict that are dropped in turn


def timed(*command: object) -> tuple[subprocess.CompletedProcess[str], float]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return done, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def prove(model: Path, folder: Path, arguments: argparse.Namespace) -> bool:
    proof = folder / "proof.vipr"
    proof.unlink(missing_ok=True)
    limits = ["--workers", arguments.workers, "--time-limit", arguments.time_limit]
    done, seconds = timed(*BNB, "solve", model, "--json", "--quiet", "--proof", proof, *limits)
    status = json.loads(done.stdout)["status"] if done.stdout else f"failed: {done.stderr.strip()}"
    line, accepted = f"{model.name:<24} {status:<11} proof {seconds:5.1f} s", proof.exists()
    if accepted:
        size = proof.stat().st_size
        line += f"  ordinary {timed(*BNB, 'solve', model, '--quiet', *limits)[1]:5.1f} s  {size / 1e6:7.2f} MB"
        checks = {"verify": [*BNB, "verify", model, proof]}
        if arguments.checker and size <= LARGEST_CHECKED:
            checks["other checker"] = [sys.executable, arguments.checker, proof, model]
        elif arguments.checker:
            line += "  too large for the other checker"
        for name, command in checks.items():
            done, seconds = timed(*command)
            accepted &= done.returncode == 0
            line += (
                f"  {name} {seconds:5.1f} s {'accepts' if done.returncode == 0 else 'REJECTS ' + done.stdout.strip()}"
            )
    print(line, flush=True)
    return accepted


def highs_status(model: bnb.Model, without: bnb.Limit | None = None) -> str:
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.col_cost_ = model.num_cols, model.num_rows, model.cost
    for kind, names in (("col", model.col_names), ("row", model.row_names)):
        for side, absent in (("lower", -np.inf), ("upper", np.inf)):
            values = getattr(model, f"{kind}_{side}").copy()
            if without is not None and (without.kind[:3], without.side) == (kind, side):
                values[names.index(without.name)] = absent
            setattr(lp, f"{kind}_{side}_", values)
    matrix = lp.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = model.matrix.indptr, model.matrix.indices, model.matrix.data
    if model.integer.any():
        lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in model.integer]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    highs.run()
    return highs.modelStatusToString(highs.getModelStatus())


def explain(model: Path, _folder: Path, arguments: argparse.Namespace) -> bool:
    started = time.process_time()
    conflict = bnb.iis(model, time_limit=arguments.time_limit)
    line = f"{model.name:<24} {conflict.status:<11} {time.process_time() - started:5.1f} s"
    agreed = conflict.model is not None
    if conflict.model is not None:
        status = highs_status(conflict.model)
        line += f" {len(conflict.members):5} members, {'minimal' if conflict.minimal else 'maybe not minimal'}"
        line += f"; HiGHS: {status}"
        agreed = status == "Infeasible"
        if len(conflict.members) <= LARGEST_DROPPED:
            spare = [each.name for each in conflict.members if highs_status(conflict.model, each) != "Optimal"]
            line += f", NOT feasible without {', '.join(spare)}" if spare else ", and feasible without any one"
            agreed &= not spare
    print(line, flush=True)
    return agreed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=("prove", "iis"))
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument(
        "--checker", type=Path, help="a Python script that takes PROOF MODEL, and exits with 0 if valid"
    )
    arguments = parser.parse_args()
    task = prove if arguments.task == "prove" else explain
    with tempfile.TemporaryDirectory() as folder:
        passed = sum(task(model, Path(folder), arguments) for model in arguments.models)
    print(f"{passed} of {len(arguments.models)} {'proven and accepted' if task is prove else 'confirmed by HiGHS'}")


if __name__ == "__main__":
    main()
