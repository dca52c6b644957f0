"""A file that cannot be written whole keeps its old content, and the user gets one clear message.

A limit on the size of files stands in for the full disk: a write fails in the same way, part of the way through.
"""

import gzip
import json
import os
import resource
import subprocess
from contextlib import contextmanager

import pytest

import bnb
from bnb import textbook
from cluster.cli.result import _save_proof
from tests.cluster.test_cli import BNB, ENVIRONMENT, model_file, run
from tests.support.tree_models import dense_model, fair_split, fair_split_optimum

ROOM = 40  # bytes
SMALL_LP = dense_model([-1, -2], [[1, 1], [1, 3]], -100, [4, 6], 0, 10, False)


def fill_the_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (ROOM, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


@contextmanager
def full_disk():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    fill_the_disk()
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_the_old_solution_and_checkpoint_stay_and_the_result_is_printed(tmp_path):
    files = [tmp_path / name for name in ("best.sol", "saved")]
    for file in files:
        file.write_text("precious")
    words = ["--solution", files[0], "--checkpoint", files[1], "--log-file", tmp_path / "log", "--json", "--quiet"]
    done = run("solve", model_file(tmp_path, 8), *words, preexec_fn=fill_the_disk)
    assert json.loads(done.stdout)["objective"] == pytest.approx(fair_split_optimum(8))
    log, checkpoint, solution = done.stderr.splitlines()
    assert "the log is incomplete" in log and "no new checkpoint" in checkpoint
    assert (done.returncode, solution) == (2, f"bnb: error: {files[0]}: cannot write the file: File too large")
    assert [file.read_text() for file in files] == ["precious"] * 2
    assert sorted(os.listdir(tmp_path)) == ["best.sol", "log", "saved", "split.mps"]


@pytest.mark.parametrize(
    "words",
    [
        ["solve", "split.mps", "--solution", "best.sol"],
        pytest.param(["convert", "split.mps", "-", "--format", "lp"], marks=pytest.mark.slow),
        pytest.param(["options"], marks=pytest.mark.slow),
    ],
)
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no device that is always full")
def test_output_to_a_full_disk_ends_in_one_message_and_costs_no_work(tmp_path, words):
    model_file(tmp_path, 8)
    with open("/dev/full", "w") as full:
        done = subprocess.run([*BNB, *words], stdout=full, stderr=subprocess.PIPE, cwd=tmp_path, env=ENVIRONMENT)
    assert done.stderr == b"bnb: error: standard output is incomplete: No space left on device\n"
    assert done.returncode == 1 and (tmp_path / "best.sol").exists() == ("best.sol" in words)


WRITERS = {
    "model.mps": lambda path: bnb.write(fair_split(8), path),
    "model.lp.gz": lambda path: bnb.write(fair_split(8), path),
    "model.mof.json": lambda path: bnb.write(fair_split(8), path),
    "picture.svg": lambda path: textbook.explain(SMALL_LP).plot(path),
    "fetched.vipr": lambda path: _save_proof(gzip.compress(b"proof" * ROOM), path),
}


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * ("svg" in name)) for name in WRITERS])
def test_every_writer_leaves_the_old_file_whole(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    before = path.read_bytes()
    with pytest.raises((bnb.InputError, OSError), match="File too large"), full_disk():
        WRITERS[name](path)
    assert path.read_bytes() == before and os.listdir(tmp_path) == [name]
