from dataclasses import replace

import highspy
import numpy as np
import pyscipopt
import pytest

from bnb.errors import InputError
from bnb.model import Model
from bnb.model.formats import read, read_bytes, read_solution, read_solution_file, write, write_solution
from bnb.model.formats.halves import join_halves
from tests.support.enumeration import exact_optimum
from tests.support.model_files import SAMPLES, awkward_model, differences, read_with_highs

both_formats = pytest.mark.parametrize("extension", ["mps", "lp"])


@both_formats
def test_models_read_back_to_the_last_bit(extension, tmp_path):
    path = tmp_path / f"m.{extension}"
    for model in [Model().checked(), *map(awkward_model, range(100))]:
        assert write(model, path) == []
        assert differences(read(path), model) == []
        assert read(path).warnings == []


@both_formats
def test_highs_reads_the_same_model(extension, tmp_path):
    path = tmp_path / f"m.{extension}"
    for seed in range(60):
        model = awkward_model(seed, switches=False)
        write(model, path)
        theirs = read_with_highs(path)
        join_halves(theirs)
        assert differences(theirs, model) == [], seed


@both_formats
def test_what_highs_writes_is_read_as_highs_reads_it(extension, tmp_path):
    ours, theirs = tmp_path / "ours.mps", tmp_path / f"theirs.{extension}"
    for seed in range(30):
        write(awkward_model(seed, switches=False), ours)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(ours))
        highs.writeModel(str(theirs))
        # HiGHS 1.12 writes empty continuous columns among the integer ones, and misreads that itself.
        is_garbled = "integer" in differences(read_with_highs(ours), read_with_highs(theirs)) and extension == "mps"
        assert differences(read(theirs), read_with_highs(theirs)) in ([], ["integer"] * is_garbled), seed


@both_formats
def test_scip_solves_what_we_write_and_we_read_what_it_writes(extension, tmp_path):
    model = read_bytes((SAMPLES / "workshop.lp").read_bytes().replace("é".encode(), b"e"))
    optimum = exact_optimum(model)[1]
    write(model, tmp_path / f"ours.{extension}")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / f"ours.{extension}"))
    scip.writeProblem(str(tmp_path / f"theirs.{extension}"), verbose=False)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(float(optimum))
    assert exact_optimum(read(tmp_path / f"theirs.{extension}"))[1] == optimum


@both_formats
def test_names_that_the_format_cannot_hold_are_changed_with_a_warning(extension, tmp_path):
    names = ["a b", "a_b", "1st", "end", "x[1]", "NAME", "RHS", "BND", "same", "same", "", "line\nbreak", "$x", "obj"]
    count = len(names)
    model = Model(cost=np.arange(count) + 1.0, matrix=np.eye(count), row_lower=np.ones(count), row_upper=np.ones(count))
    model = replace(model, col_upper=np.full(count, 9.0), col_names=names, row_names=names, name="two\nlines").checked()
    path = tmp_path / f"m.{extension}"
    warnings = write(model, path)
    assert "row 'a b' is written as 'a_b_2'" in warnings[0] and "column 'a b'" in warnings[1]
    back = read(path)
    assert differences(back, model) == ["col_names", "row_names"]
    assert back.col_names[1] == "a_b" and back.name == "two lines"
    assert differences(read_with_highs(path), back) == []


@both_formats
def test_crossed_bounds_and_sides_survive(extension, tmp_path):
    model = read_bytes(b"min\n x + y\nst\n r: 3 <= x <= 2\nbounds\n x <= -1\n 2 <= y <= 1\nend")
    write(model, tmp_path / f"m.{extension}")
    assert differences(read(tmp_path / f"m.{extension}"), model) == []


def test_a_range_is_exact_or_warned_of(tmp_path):
    rng, exact = np.random.default_rng(0), []
    for lower, upper in np.sort(rng.normal(size=(60, 2))):
        model = read_bytes(f"min\n x\nst\n {lower} <= x <= {upper}\nend".encode())
        exact.append(not write(model, tmp_path / "m.mps"))
        back = read(tmp_path / "m.mps")
        assert exact[-1] == (differences(back, model) == [])
        assert (*back.row_lower, *back.row_upper) == pytest.approx((lower, upper), rel=1e-15, abs=0)
    assert 30 < sum(exact) < 60


@pytest.mark.parametrize(("name", "magic"), [("m.LP.GZ", b"\x1f\x8b"), ("m.mps.bz2", b"BZh"), ("m.lp.xz", b"\xfd7z")])
def test_the_extension_chooses_the_packing(name, magic, tmp_path):
    model = read(SAMPLES / "workshop.mps")
    write(model, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)
    assert differences(read(tmp_path / name), model) == []


@pytest.mark.parametrize(("name", "cause"), [("m.txt", "name the file"), ("absent/m.lp", "cannot write")])
def test_a_bad_target_is_refused(name, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        write(Model(), tmp_path / name)


def test_a_solution_reads_back_to_the_last_bit(tmp_path):
    model, x = read(SAMPLES / "spaced_names.mps"), np.array([1 / 3, 0.0])
    write_solution(tmp_path / "s.sol", model, x)
    assert (tmp_path / "s.sol").read_text() == "=obj= 0.6666666666666666\nORE 1 0.3333333333333333\nORE 2 0\n"
    back = read_solution_file(tmp_path / "s.sol", model)
    assert (back.values.tolist(), back.objective) == (x.tolist(), 2 / 3)


@pytest.mark.parametrize(
    "content",
    [
        "=obj= 6\r\n\r\nORE_1\t3\r\n".encode("utf-16"),
        b"solution status: optimal solution found\nobjective value:   6\nORE 1     3 \t(obj:2)\n",
        b"# Objective value = 6\nORE 1 3e0",
    ],
)
def test_solutions_as_others_write_them(content, tmp_path):
    (tmp_path / "s.sol").write_bytes(content)
    back = read_solution_file(tmp_path / "s.sol", read(SAMPLES / "spaced_names.mps"))
    np.testing.assert_equal((back.values, back.objective), ([3, np.nan], 6))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("=obj= 1\ntypo 1", "line 2: the model has no column 'typo'"),
        ("desks 1\ndesks 2", "line 2: .*twice"),
        ("desks 1,5", "line 1: .*decimal comma"),
        ("desks nan", "line 1: 'nan' is not a number"),
        ("desks", "line 1: expected a column's name and its value"),
        ("=infeas=", "no solution"),
        ("", "empty"),
    ],
)
def test_a_bad_solution_file_is_refused(text, cause, tmp_path):
    (tmp_path / "s.sol").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_solution(tmp_path / "s.sol", read(SAMPLES / "workshop.lp"))
