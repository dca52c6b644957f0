"""What can be told of a wheel without building it. `make wheel try-wheel` does the rest."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = ("bnb", "cluster", "lpcore")


def name_of(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_data_file_goes_into_the_wheel():
    files = {path for package in PACKAGES for path in (ROOT / package).rglob("*") if path.is_file()}
    data = {path for path in files if path.suffix not in (".py", ".pyc", ".pxd", ".h", ".c", ".so")}
    for package, patterns in SETTINGS["tool"]["setuptools"]["package-data"].items():
        data -= {path for pattern in patterns for path in ROOT.glob(f"{package.replace('.', '/')}/{pattern}")}
    assert {path for path in data if not path.name.startswith(".")} == set()


def test_every_dependency_has_a_floor_that_the_lowest_run_pins():
    pins = subprocess.run([sys.executable, ROOT / ".ci/floors.py"], capture_output=True, text=True, check=True).stdout
    assert {each.replace(">=", "==") for each in SETTINGS["project"]["dependencies"]} <= set(pins.split())
    assert len(set(pins.split())) == len(set(map(name_of, pins.split()))), "a package has two floors"
