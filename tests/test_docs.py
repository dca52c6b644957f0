"""Run the samples in the README and docs/.

A page's samples run in order, in a scratch folder that holds small models under the names that the pages use: `python`
blocks in one namespace, shell blocks under `bash -e`, and sample files through their readers. A comment after a call of
`print` is what it must print. What cannot run is named in `CANNOT_RUN`, and its bnb flags must still exist.
"""

import io
import os
import re
import shutil
import socket
import subprocess
import sys
import tomllib
from contextlib import redirect_stdout
from pathlib import Path

import pytest
import typer

import bnb
from bnb.core.config import make_options, parse_setting
from bnb.model.formats import read_solution
from bnb.plugins.toolkit import Toolkit
from cluster.cli.main import app
from cluster.experiments.known import read_known
from tests.support.service import Server, knapsack

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SHELL = ("sh", "console", "")
FILES = ("toml", "csv", "lp", "sol")
# Output and diagrams; what the tests of the job server run; the structure of the site.
NOT_FOR_BNB = ("text", "nginx", "js", "{toctree}", "{include}")

# The beginning of a line, or with WHOLE of a block, that is left out.
LINE, WHOLE = "line", "whole"
CANNOT_RUN = {
    "make build": (WHOLE, "installs"),
    "make wheel": (WHOLE, "installs"),
    "make run": (LINE, "installs"),
    "make docs": (LINE, "installs; test_site.py builds the site"),
    "make test": (LINE, "installs, and runs this test"),
    "pip install": (LINE, "installs"),
    "bnb solve model.mps --checkpoint search.ckpt --resume search.ckpt --workers 32 --address": (LINE, "other hosts"),
    "export RAY_AUTH_TOKEN=...": (WHOLE, "other hosts"),
    "ray job submit": (WHOLE, "other hosts"),
    "#SBATCH": (WHOLE, "Slurm"),
}

OTHER_PROGRAMS_FLAGS = ("--num-cpus",)

# A server goes to the background, as if in a terminal of its own. An experiment takes one seed, and one model
# unless it names others.
PRELUDE = """
bnb() {
    if [ "$1" = serve ]; then
        BNB_TOKEN= python -m cluster.cli "$@" > serve.log 2>&1 &
        server=$!
        trap 'kill $server; wait $server || true' EXIT
        until grep -qs "serving on" serve.log; do kill -0 $server; sleep 0.05; done
    elif [ "$1" = experiment ]; then
        [[ "$*" = *--only* ]] || set -- "$@" --only 'knapsack*'
        python -m cluster.cli "$@" --seeds 0
    else
        python -m cluster.cli "$@"
    fi
}
"""
TINY_MODEL = '[[generate]]\nkind = "knapsack"\nitems = 8\n\n'
OTHER_CHECKER = 'import sys\nassert open(sys.argv[1]).read().count("VER") and open(sys.argv[2], "rb").read()\n'


def blocks(page):
    return re.findall(r"^```(\S*)[^\n]*\n(.*?)^```$", page.read_text(), re.S | re.M)


def runnable(code):
    if any(code.startswith(start) for start, (extent, _) in CANNOT_RUN.items() if extent == WHOLE):
        return ""
    return "\n".join(line for line in code.splitlines() if not line.startswith(tuple(CANNOT_RUN))).strip()


def samples(page):
    kept = [(kind, runnable(code) if kind in SHELL else code) for kind, code in blocks(page) if kind not in NOT_FOR_BNB]
    return [(kind, code) for kind, code in kept if code]


def furnish(folder, page):
    for name in ("examples", "configs", "benchmarks"):
        shutil.copytree(ROOT / name, folder / name)
    for config in (folder / "configs").glob("*.toml"):
        tiny = re.sub(r"(\[\[generate\]\]\n(.+\n)+\n)+", TINY_MODEL, config.read_text())
        config.write_text(re.sub(r"(no_\w+ = .*\n)(no_\w+ = .*\n)+", r"\1", tiny))  # and one ablation
    model = bnb.read(ROOT / "examples/models/two_integers.lp")
    for name in ("model.mps", "model.mps.gz", "plant.mps", "plant.lp"):
        bnb.write(model, folder / name)
    (folder / "optimum.sol").write_text("".join(f"{k} {v}\n" for k, v in bnb.solve(model, gap=0).solution.items()))

    (folder / "knapsack.lp").write_bytes(knapsack(0)[0])
    model, impossible = bnb.read(folder / "knapsack.lp"), bnb.Model()
    impossible.add(impossible.add_variable("x", upper=1) >= 2, "need")
    skipped = ",".join(re.findall(r"--skip (\S+)", page.read_text())).split(",")
    names = [f"FOLDER/{name}" for name in ("knapsack", *skipped) if name]
    names += ["miplib3/knapsack", *(f"path/to/miplib/{name}" for name in ("knapsack", "air04", "p0033"))]
    for name, each in (dict.fromkeys(names, model) | {"infeasible/impossible": impossible}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        bnb.write(each, folder / f"{name}.mps.gz")
    (folder / "other_checker.py").write_text(OTHER_CHECKER)


def run_in_shell(code):
    with socket.create_server(("127.0.0.1", 0)) as vacant:
        code = code.replace("8642", str(vacant.getsockname()[1]))
    done = subprocess.run(["bash", "-e", "-c", PRELUDE + code], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


def run_in_python(code, name, namespace):
    with redirect_stdout(io.StringIO()) as output:
        exec(compile(code, name, "exec"), namespace)
    lines = iter(output.getvalue().splitlines())
    for promised in re.findall(r"^print\(.*\)  # (.*)$", code, re.M):
        assert promised in lines, f"{name} promises {promised!r}, but prints:\n{output.getvalue()}"


def read_file(kind, code):
    """A solution belongs to the page's last LP file."""
    path = Path(f"sample.{kind}")
    path.write_text(code)
    if kind == "toml":
        assert tomllib.loads(code)
    elif kind == "csv":
        assert len(read_known(path.rename("expected.csv").parent)) == code.count("\n") - 1
    elif kind == "lp":
        assert bnb.solve(path).status == "optimal"
    else:
        assert read_solution(path, bnb.read("sample.lp")).size
        assert bnb.solve("sample.lp", start=path).start == "accepted"


@pytest.mark.parametrize("page", list(filter(samples, PAGES)), ids=lambda page: str(page.relative_to(ROOT)))
@pytest.mark.slow
def test_the_samples_run(page, tmp_path, monkeypatch, request):
    furnish(tmp_path, page)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("no_proxy", "*")
    if any(re.search(r"Client\(|BNB_SERVER|bnb submit", code) for _, code in samples(page)):
        server = Server(tmp_path).start()
        request.addfinalizer(server.stop)
        monkeypatch.setenv("BNB_SERVER", server.url)
        monkeypatch.setenv("BNB_TOKEN", server.token)
    namespace = {"__name__": "sample"}
    for kind, code in samples(page):
        if kind == "python":
            run_in_python(code, page.name, namespace)
        elif kind in FILES:
            read_file(kind, code)
        else:
            assert kind in SHELL, f"say in this test what becomes of a {kind} block"
            run_in_shell(code)


def test_what_cannot_run_is_still_in_the_pages_and_names_real_flags():
    commands = typer.main.get_command(app).commands
    scripts = "\n".join(code for page in PAGES for kind, code in blocks(page) if kind in SHELL)
    assert [start for start in CANNOT_RUN if f"\n{start}" not in f"\n{scripts}"] == []
    for name, rest in re.findall(r"(?:^|[$|] |-- )bnb ([a-z]+)([^#|\n]*)", scripts, re.M):
        command = commands[name].commands[rest.split()[0]] if hasattr(commands[name], "commands") else commands[name]
        flags = {flag for each in command.params for flag in each.opts + each.secondary_opts}
        assert set(re.findall(r"(?<= )--[a-z-]+", rest)) <= flags | {"--help"}, (name, rest)


def test_a_sample_that_prints_something_else_than_it_promises_fails():
    run_in_python("print(1)\nprint(2)  # 2\n", "page", {})
    with pytest.raises(AssertionError, match="promises '3'"):
        run_in_python("print(2)  # 3\n", "page", {})


def test_the_prose_names_only_real_flags_and_options():
    def flags_of(command):
        own = {flag for each in command.params for flag in each.opts + each.secondary_opts}
        return own.union(*map(flags_of, getattr(command, "commands", {}).values()))

    known = flags_of(typer.main.get_command(app)) | {"--help", *OTHER_PROGRAMS_FLAGS}
    for page in PAGES:
        text = page.read_text()
        assert set(re.findall(r"`(--[a-z-]+)", text)) <= known, page
        for setting in re.findall(r"--set ([a-z_.]+=[\w.]+)", text):
            Toolkit(make_options(parse_setting(setting))).check()


def test_the_pages_that_the_readme_and_the_code_name_exist():
    folders = ("benchmarks", "bnb", "cluster", "configs", "deploy", "examples", "lpcore", "tests")
    kinds = (".py", ".toml", ".yaml", ".lp", ".html")
    sources = [path for name in folders for path in (ROOT / name).rglob("*") if path.suffix in kinds]
    named = {
        (path, page)
        for path in [ROOT / "README.md", *sources]
        if "fixtures" not in path.parts
        for page in re.findall(r"\bdocs/[\w/-]+\.md", path.read_text())
    }
    assert len(named) > 30
    assert [each for each in named if not (ROOT / each[1]).is_file()] == []
