import subprocess
import sys

from bnb.model.formats import read, read_bytes
from tests.support.model_files import SAMPLES, differences


def convert(*arguments, **options):
    command = [sys.executable, "-m", "cluster.cli", "convert", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=False, **options)


def test_a_pipe_carries_only_the_model():
    done = convert("-", "-", "--format", "lp", input=(SAMPLES / "spaced_names.mps").read_bytes())
    assert done.returncode == 0
    assert differences(read_bytes(done.stdout), read(SAMPLES / "spaced_names.mps")) == ["col_names", "row_names"]
    assert b"column 'ORE 1' is written as 'ORE_1'" in done.stderr


def test_a_bad_input_leaves_the_target_alone(tmp_path):
    (tmp_path / "in.lp").write_text("min\n x\nst\n x >= 1,5\nend\n")
    (tmp_path / "out.mps").write_text("kept")
    done = convert(tmp_path / "in.lp", tmp_path / "out.mps")
    assert (done.returncode, (tmp_path / "out.mps").read_text()) == (2, "kept")
    assert b"in.lp, line 4" in done.stderr and b"Traceback" not in done.stderr
