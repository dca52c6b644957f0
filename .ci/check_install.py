"""Check an installed wheel, in an environment that has its dependencies and nothing else."""

import importlib
import itertools
import json
import os
import platform
import random
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import bnb

PACKAGES = Path(sysconfig.get_path("platlib")).resolve()
# What needs an extra, and what runs when it is imported.
NOT_IMPORTED = ("cvxpy", "linopy", "pulp", "pyomo", "plots", "env", "__main__")


def command(*words: str) -> str:
    program = Path(sysconfig.get_path("scripts"), "bnb")
    done = subprocess.run([program, *words], capture_output=True, text=True, check=False, timeout=600)
    assert done.returncode == 0, f"bnb {' '.join(words)}\n{done.stdout}{done.stderr}"
    return done.stdout


def import_every_module() -> None:
    for package in ("lpcore", "bnb", "cluster"):
        for path in sorted((PACKAGES / package).rglob("*.py")):
            parts = path.relative_to(PACKAGES).with_suffix("").parts
            if not set(parts) & set(NOT_IMPORTED):
                importlib.import_module(".".join(parts).removesuffix(".__init__"))


def write_fair_split(path: str, items: int = 16) -> int:
    """A model with a tree of some size. Returns its optimum, by enumeration."""
    dice = random.Random(0)
    rows = [[dice.randint(1, 99) for _ in range(items)] for _ in range(4)]
    model = bnb.Model()
    take = model.add_variables(items, "take", binary=True)
    under, over = (model.add_variables(len(rows), name, cost=1) for name in ("under", "over"))
    for i, row in enumerate(rows):
        model.add(row @ take + under[i] - over[i] == sum(row) // 2)
    bnb.write(model, path)
    return min(
        sum(abs(sum(itertools.compress(row, taken)) - sum(row) // 2) for row in rows)
        for taken in itertools.product((0, 1), repeat=items)
    )


def main() -> None:
    assert Path(bnb.__file__).resolve().is_relative_to(PACKAGES), f"{bnb.__file__} is not the installed package"
    import_every_module()
    assert "solve" in command("--help") and "--time-limit" in command("solve", "--help")
    print(command("--version").strip(), "on Python", platform.python_version(), "and", platform.platform())
    optimum = write_fair_split("split.mps")
    for backend, workers in (("inline", "1"), ("process", "2"), ("ray", "2")):
        answer = json.loads(command("solve", "split.mps", "--json", "--backend", backend, "--workers", workers))
        assert answer["status"] == "optimal" and abs(answer["objective"] - optimum) < 1e-5, answer
        print(f"{backend}: optimal at {optimum}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
