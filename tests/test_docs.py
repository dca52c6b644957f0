"""Run the samples in the README and docs/.

A page's `python` blocks run in one namespace and its `sh` blocks under `bash -e`, in a scratch folder that holds
examples/, configs/ and a small model under the names that the pages use. `toml` blocks must parse. Other blocks
(`console` for commands that install, need a cluster or run for long) are not run, but their bnb flags must exist.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer

import bnb
from cluster.cli.main import app
from tests.support.service import Server

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.S | re.M)


def furnish(folder):
    for name in ("examples", "configs"):
        shutil.copytree(ROOT / name, folder / name)
    model = bnb.read(ROOT / "examples/models/two_integers.lp")
    for name in ("model.mps", "model.mps.gz", "plant.mps", "plant.lp"):
        bnb.write(model, folder / name)
    (folder / "optimum.sol").write_text("".join(f"{k} {v}\n" for k, v in bnb.solve(model, gap=0).solution.items()))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_samples_run(page, tmp_path, monkeypatch, request):
    samples = [(kind, code) for kind, code in blocks(page) if kind in ("python", "sh")]
    if not samples:
        pytest.skip("the page has nothing to run")
    furnish(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("no_proxy", "*")
    if any(re.search(r"Client\(|BNB_SERVER|bnb submit", code) for _, code in samples):
        server = Server(tmp_path).start()
        request.addfinalizer(server.stop)
        monkeypatch.setenv("BNB_SERVER", server.url)
        monkeypatch.setenv("BNB_TOKEN", server.token)
    namespace = {"__name__": "sample"}
    for kind, code in samples:
        if kind == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            script = f'bnb() {{ "{sys.executable}" -m cluster.cli "$@"; }}\n{code}'
            done = subprocess.run(["bash", "-e", "-c", script], capture_output=True, text=True, timeout=300)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_the_other_blocks_parse_and_name_real_commands():
    commands = typer.main.get_command(app).commands
    for page in PAGES:
        for kind, code in blocks(page):
            if kind == "toml":
                tomllib.loads(code)
            elif kind in ("console", ""):
                for name, rest in re.findall(r"(?:^|[$|] |-- )bnb ([a-z]+)([^#|\n]*)", code, re.M):
                    flags = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
                    assert set(re.findall(r"(?<= )--[a-z-]+", rest)) <= flags | {"--help"}, (page.name, name, rest)
