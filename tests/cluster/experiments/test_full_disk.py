"""A limit on the size of files makes writes fail half-way, as a full disk does."""

import resource
import subprocess
from contextlib import contextmanager

import pytest

from cluster.experiments.disk import append_whole, write_whole
from tests.support.experiments import COMMAND, KNAPSACK, ROOT, command, rows_in
from tests.support.service import in_namespace


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("write", [write_whole, append_whole])
def test_a_write_that_fails_leaves_the_file_as_it_was(tmp_path, write):
    path = tmp_path / "results.csv"
    path.write_text("old\n")
    with pytest.raises(OSError, match=r"cannot write the file: File too large.*results\.csv"), room_for(10):
        write(path, "more than ten bytes\n")
    assert path.read_text() == "old\n" and list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_the_old_report_survives_and_the_experiment_goes_on(tmp_path):
    (tmp_path / "study.toml").write_text(KNAPSACK)
    out = tmp_path / "out"
    words = tmp_path / "study.toml", "--out", out, "-q"
    assert command(*words).returncode == 0
    report = (out / "report.html").read_bytes()

    done = command(*words, "--seeds", "0,1", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000,) * 2))
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert f"{out / 'report.html'}: cannot write the file: File too large; the runs saved so far" in done.stderr
    assert (out / "report.html").read_bytes() == report and not list(out.rglob("*.partial"))
    assert "2 of 2 runs are already done" in command(*words, "--seeds", "0,1").stderr


@pytest.mark.slow
def test_a_full_temporary_folder_is_not_blamed_on_the_solver(tmp_path):
    (tmp_path / "study.toml").write_text(KNAPSACK)
    (tmp_path / "scratch").mkdir()
    setup = f"mount -t tmpfs -o size=4k none {tmp_path}/scratch && export TMPDIR={tmp_path}/scratch"
    words = [*in_namespace("mount", setup), *COMMAND, tmp_path / "study.toml", "--out", tmp_path / "out"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120, cwd=ROOT)
    assert done.returncode == 1 and "no space is left for a run's temporary files" in done.stderr
    assert str(tmp_path / "scratch") in done.stderr and rows_in(tmp_path / "out") == []
