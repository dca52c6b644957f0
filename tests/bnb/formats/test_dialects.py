"""Files as other solvers write them."""

import subprocess

import highspy
import numpy as np
import pulp
import pytest

import bnb
from bnb.model import Model
from bnb.model.formats import read_bytes, read_solution, write_solution

XPRESS = "\\Problem name: plant\n\\FICO Xpress v9.4.2, Hyper, written 10:00:00, Jan 1, 2025\n\n"
MPS = """NAME plant * the north site
OBJSENSE
    MAX * profit
ROWS * three of them
 N gain * in euros
 L cap
LAZYCONS {level}
 L late *checked lazily
COLUMNS
 x gain 3 cap 1 * desks
 x late 1
 y gain 2 cap 1
RHS
 rhs cap 10 late 4 * a week's hours
BOUNDS
 UP bnd y 5 * stock
SOS
 S2 SOS order * by size
 x 1 * first
 y 2
ENDATA
"""


def lp(body, head=""):
    return read_bytes(f"{head}Maximize\n 3 x + 2 y + z\nSubject To\n cap: x + y + z <= 10\n{body}\nEnd\n".encode())


@pytest.mark.parametrize("level", ["", "1", "2", "3"])
def test_lazy_rows_of_any_level_and_comments_after_a_star(level):
    model = read_bytes(MPS.format(level=level).encode())
    assert (model.name, model.row_names, len(model.sos), model.warnings) == ("plant", ["cap", "late"], 1, [])
    assert bnb.solve(model).objective == 22


@pytest.mark.parametrize("heading", ["Lazy Constraints 1", "Lazy Constraints 3", "Delayed rows", "Model cuts"])
def test_other_sections_of_rows(heading):
    assert bnb.solve(lp(f"{heading}\n 2 x <= 8")).objective == 24


def test_a_row_that_begins_with_a_level_is_a_row():
    assert bnb.solve(lp("Lazy Constraints 2 x <= 8")).objective == 24


def test_sets_written_as_rows():
    model = lp(
        "SOS1: 2 x + 0 y = S1\n order: 3 x + y + 2 z = S2\n on: b = 1 -> x <= 4\nBounds\n x <= 4\n y <= 7\nBin\n b"
    )
    assert model.row_names == ["cap", "on"] and model.indicators[0].row == 1
    assert [(each.name, each.kind, each.columns.tolist()) for each in model.sos] == [
        ("SOS1", 1, [1, 0]),
        ("order", 2, [1, 2, 0]),
    ]
    assert bnb.solve(model).objective == 18


def test_thresholds_of_semi_continuous_columns():
    body = "Bounds\n x <= 8\n y <= 6\nSemi Continuous\n x > 2.5\n z\nSemi Integers\n y >= 2"
    assert lp(body).col_lower.tolist() == [2.5, 2, 0]
    model = lp(body, XPRESS)
    assert model.col_lower.tolist() == [2.5, 2, 1]
    assert (model.semicontinuous.all(), model.integer.tolist()) == (True, [False, True, False])
    assert lp("Bounds\n 0 <= z <= 4\nSemi Continuous\n z", XPRESS).col_lower[2] == 0


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("Bounds\n 4 <= x <= 8\nSemi Continuous\n x > 3", "line 8: 'x' has both a lower bound and a threshold"),
        ("s: x + y + 3 = S1", "line 5: the set 's' holds a number"),
        ("Partial Integers\n x >= 3", "line 5: section 'Partial Integers' is not supported"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(body, cause):
    with pytest.raises(bnb.InputError, match=cause):
        lp(body)


@pytest.fixture(params=["", "Generals\n x y"])
def plant(request, tmp_path):
    bnb.write(lp(f"Bounds\n x <= 4\n{request.param}"), tmp_path / "plant.lp")
    return tmp_path / "plant.lp"


@pytest.mark.parametrize("style", [0, 1, 4])
def test_solutions_of_highs(plant, style):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(plant))
    highs.run()
    highs.writeSolution(str(plant.with_suffix(".sol")), style)
    assert read_solution(plant.with_suffix(".sol"), bnb.read(plant)).tolist() == [4, 6, 0]


@pytest.mark.skipif(not hasattr(pulp, "PULP_CBC_CMD"), reason="PuLP 4 comes without CBC")
@pytest.mark.filterwarnings("ignore:PULP_CBC_CMD is deprecated")
@pytest.mark.parametrize("printing", ["normal", "all"])
def test_solutions_of_cbc(plant, printing):
    solution = plant.with_suffix(".sol")
    command = [pulp.PULP_CBC_CMD().path, plant, "solve", "printingOptions", printing, "solution", solution]
    subprocess.run(command, check=True, capture_output=True)
    assert read_solution(solution, bnb.read(plant)).tolist() == [4, 6, 0]


@pytest.mark.parametrize(
    "text",
    [
        "Infeasible - objective value 3.00000000\n** 0 x 11 0\n",
        "Model status\nInfeasible\n\n# Primal solution values\nNone\n\n# Dual solution values\nNone\n",
    ],
)
def test_a_file_with_no_solution_says_so(text, tmp_path):
    (tmp_path / "s.sol").write_text(text)
    with pytest.raises(bnb.InputError, match="there is no solution"):
        read_solution(tmp_path / "s.sol", lp(""))


def test_a_solution_reads_back_whatever_its_names_hold(tmp_path, caplog):
    names = [
        "a b",
        "a\nb",
        "a\u00a0b",
        "a_b",
        " a",
        "a ",
        "a",
        '"a "',
        "a\u2212b",
        "a-b",
        "\ufeffa",
        "=obj=",
        "#",
        "\0",
    ]
    names += ["a\tb", "a\rb", "\ud800", "a\u2028b", "x (obj:1)", "Model status", "n" * 300]
    model, x = Model(cost=np.ones(len(names)), col_names=names).checked(), np.arange(len(names)) / 3
    write_solution(tmp_path / "s.sol", model, x)
    assert read_solution(tmp_path / "s.sol", model).tolist() == x.tolist()
    assert "longer than the 255 bytes" in caplog.text


def test_a_spelling_that_fits_two_columns_is_refused(tmp_path):
    (tmp_path / "s.sol").write_text("a_b 1\n")
    with pytest.raises(bnb.InputError, match="line 1: 'a_b' may stand for more than one column"):
        read_solution(tmp_path / "s.sol", Model(cost=np.ones(2), col_names=["a b", "a\tb"]).checked())


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_name_too_long_for_other_readers_is_warned_of(suffix, tmp_path):
    (warning,) = bnb.write(Model(cost=np.ones(1), col_names=["é" * 128]).checked(), tmp_path / f"m.{suffix}")
    assert "longer than the 255 bytes" in warning and warning.count("é") == 60
