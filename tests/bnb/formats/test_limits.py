"""A file beyond a limit is refused early, and a slip in how it was saved is named."""

import gzip
import io
import os
import tarfile
import tracemalloc

import pytest

from bnb.core.config import read_config
from bnb.errors import InputError
from bnb.model.formats import decoding, read, read_bytes
from bnb.model.formats.text import write_lines
from cluster.experiments.known import read_known
from tests.support.model_files import SAMPLES, differences

MEGABYTE = 2**20


@pytest.mark.parametrize(
    ("filling", "cause"),
    [
        (b" ", "line 2: the line is longer|run of blanks"),
        (b"\n", "run of blanks"),
        (b"x", "line 2: the line is longer"),
    ],
)
def test_ten_packed_gigabytes_are_refused_after_the_first_few_megabytes(filling, cause):
    bomb = gzip.compress(b"Minimize\n") + gzip.compress(filling * 10 * MEGABYTE) * 1000
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_bytes(bomb)
        assert tracemalloc.get_traced_memory()[1] < 2 * decoding.LINE_LIMIT
    finally:
        tracemalloc.stop()


def test_a_large_packed_file_is_measured_before_it_is_held(monkeypatch):
    monkeypatch.setattr(decoding, "UNMEASURED_LIMIT", MEGABYTE)
    sample, remarks = (SAMPLES / "workshop.lp").read_bytes(), b"\\ a remark\n" * 200_000
    assert differences(read_bytes(gzip.compress(remarks + sample)), read(SAMPLES / "workshop.lp")) == []
    bomb = gzip.compress(remarks) * 30
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="larger than the limit"):
            read_bytes(bomb, size_limit=50 * MEGABYTE)
        assert tracemalloc.get_traced_memory()[1] < 10 * MEGABYTE
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
def test_a_tar_archive_is_named(mode):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode=mode) as archive:
        archive.add(SAMPLES / "workshop.lp", "workshop.lp")
    with pytest.raises(InputError, match="this is a tar archive"):
        read_bytes(packed.getvalue())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seed = 1\ngap = 0,01", "line 2.*decimal comma"),
        ("deterministic = False", "line 1.*true or false, in small letters"),
        ("backend = ray\n", "text needs quotes"),
        ("# a.b\n" + "a." * 20_000 + "b = 1", "line 2: a key is nested more deeply than the limit of 32"),
        ("[" + '"a" . ' * 20_000 + "b]", "line 1: a key is nested more deeply"),
        ('"' + "a." * 20_000 + 'b" = 1', "nested more deeply"),
        ("a" * 100_000 + " = 1", "unknown option"),
        ("gap = '" + "a" * 100_000 + "'", "option gap"),
        ("seed = " + "1" * 5000, "too many digits"),
    ],
    ids=lambda value: value[:30],
)
def test_a_slip_in_a_config_is_named_briefly(text, cause, tmp_path):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        read_config(tmp_path / "c.toml")
    assert len(str(refusal.value)) < 400


def test_known_answers_are_found_in_any_case(tmp_path):
    (tmp_path / "expected.CSV").write_text("file,objective\na.lp,4\n")
    assert read_known(tmp_path) == {"a.lp": 4}


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def lines():
        yield from ["new"] * 10_000
        raise OSError(28, "No space left on device")

    (tmp_path / "s.sol").write_text("old")
    with pytest.raises(InputError, match="No space left"):
        write_lines(tmp_path / "s.sol", lines())
    assert ((tmp_path / "s.sol").read_text(), os.listdir(tmp_path)) == ("old", ["s.sol"])
