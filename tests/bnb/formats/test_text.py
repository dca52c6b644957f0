import bz2
import gzip
import io
import lzma
import sys

import pytest

from bnb.errors import InputError
from bnb.model.formats import read, read_bytes, read_text
from tests.support.model_files import SAMPLES, differences
from tests.support.mutations import is_accepted

NAMES = ["workshop.mps", "workshop.lp", "spaced_names.mps"]
WAYS_TO_SAVE = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16_unmarked": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "code_page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace("\n" + " " * 8, "\n\t").replace("\n", "\t\n").encode(),
    "nbsp": lambda text: text.replace(" ", "\u00a0").encode(),
    "typeset_minus": lambda text: text.replace(" -", " \u2212").encode(),
    "blank_lines": lambda text: ("\n" + text.replace("\n", "\n  \n")).encode(),
    "no_final_newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
@pytest.mark.parametrize("name", NAMES)
def test_every_way_to_save_gives_the_same_model(name, way, tmp_path):
    path = tmp_path / name.upper()
    path.write_bytes(WAYS_TO_SAVE[way]((SAMPLES / name).read_text("utf-8")))
    assert differences(read(path), read(SAMPLES / name)) == []


@pytest.mark.parametrize("name", NAMES)
def test_standard_input(name, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress((SAMPLES / name).read_bytes()))))
    assert differences(read("-"), read(SAMPLES / name)) == []


@pytest.mark.parametrize("name", NAMES)
def test_a_file_cut_at_any_byte_is_refused(name):
    content = (SAMPLES / name).read_bytes().rstrip()
    for length in range(len(content)):
        with pytest.raises(InputError):
            read_bytes(content[:length])
    with pytest.raises(InputError, match="cut short"):
        read_bytes(content[: content.rindex(b"\n")])


def test_a_declared_code_page_is_used_and_a_guessed_one_is_warned_of():
    text = "min\n цена\nend"
    declared = read_bytes(f"\\ENCODING=cp1251\n{text}".encode("cp1251"))
    assert (declared.col_names, declared.warnings) == (["цена"], [])
    assert "line 2: the text is not UTF-8" in read_bytes(text.encode("cp1251")).warnings[0]


def test_mixed_spellings_of_one_name():
    assert read_bytes("min\n café + ".encode() + "café\nend".encode("cp1252")).col_names == ["café"]
    assert "two columns look like" in read_bytes("min\n caf\u00e9 + cafe\u0301\nend".encode()).warnings[0]


def test_half_a_character_cannot_pass_as_a_comment():
    with pytest.raises(InputError, match=r"line 2: .*Shift JIS"):
        read_bytes("min\n 表 + x\nend".encode("cp932"))
    assert read_bytes("min\n x \\ 表\nend".encode("cp932")).col_names == ["x"]


def test_other_text_files_are_decoded_alike(tmp_path):
    (tmp_path / "a.toml").write_bytes("gap\u00a0= 0\r\n".encode("utf-16"))
    assert read_text(tmp_path / "a.toml") == "gap = 0\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_size_limit_also_holds_after_unpacking(pack, tmp_path):
    content = b"min\nend" + b"\n" * 5000
    (tmp_path / "m").write_bytes(pack(content))
    assert read(tmp_path / "m", size_limit=len(content)).num_cols == 0
    with pytest.raises(InputError, match="larger than the limit of 5,006 bytes"):
        read(tmp_path / "m", size_limit=len(content) - 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear colleague,\n", "line 1: expected NAME or ROWS"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04rest", "zip archive"),
        (gzip.compress(b"min\nend", mtime=0)[:-9], "cut short"),
        (b"\x1f\x8b" + b"junk" * 9, "damaged"),
        ("min\nend".encode("utf-16")[:-1], "damaged UTF-16"),
    ],
)
def test_what_is_no_model_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_bytes(content)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent.mps", tmp_path):
        with pytest.raises(InputError, match="cannot read the file"):
            read(path)


@pytest.mark.filterwarnings("error")
def test_mutated_files_give_a_model_or_a_clear_error():
    assert 100 < sum(is_accepted(seed) for seed in range(2000)) < 1900
