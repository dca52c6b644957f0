from math import inf

import pytest

from bnb.errors import InputError
from bnb.model.formats import read, read_bytes
from tests.support.model_files import SAMPLES, differences


def lp(objective="x + y", rows="", tail=""):
    return read_bytes(f"Minimize\n {objective}\nSubject To\n {rows}\n{tail}\nEnd\n".encode(), "t.lp")


def test_the_sample_is_the_same_model_as_its_mps_twin():
    model = read(SAMPLES / "workshop.lp")
    assert differences(model, read(SAMPLES / "workshop.mps")) == []
    assert (model.name, model.objective_name, model.warnings) == ("workshop", "profit", [])


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize(
    ("heading", "spellings"),
    [
        ("Maximize", ["max", "maximise", "maximum"]),
        ("Subject To", ["st", "s.t.", "st.", "such that", "subject  to:", "lazy constraints"]),
        ("Bounds", ["bound"]),
        ("Generals", ["general", "gen", "integer", "integers", "int"]),
        ("Binaries", ["binary", "bin"]),
        ("Semi-Continuous", ["semi", "semis", "semicontinuous"]),
        ("End", ["end"]),
    ],
)
def test_spellings_of_headings(heading, spellings, case):
    text, clean = (SAMPLES / "workshop.lp").read_text("utf-8"), read(SAMPLES / "workshop.lp")
    for spelling in spellings:
        assert differences(read_bytes(text.replace(heading, case(spelling)).encode()), clean) == [], spelling


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("x + y < 3", ([1, 1], -inf, 3)),
        ("x+y=<3", ([1, 1], -inf, 3)),
        ("x => -3", ([1, 0], -3, inf)),
        ("x<-3", ([1, 0], -inf, -3)),
        ("x == + 3", ([1, 0], 3, 3)),
        ("2x+3 x - - y + -.5e1y > 1", ([5, -4], 1, inf)),
        ("2 * x + 4 - 1 >= 10", ([2, 0], 7, inf)),
        ("-2 <= x - y + 1 <= 8", ([1, -1], -3, 7)),
        ("r: 8 >= x >= -INF", ([1, 0], -inf, 8)),
        ("3 <= 2 x + y", ([2, 1], 3, inf)),
        ("r :\n2\nx \\ note\n+\n\ny\n>=\n-\n1", ([2, 1], -1, inf)),
        ("1-a: x <= 1e30", ([1, 0], -inf, inf)),
        ("r: >= 1", ([0, 0], 1, inf)),
        ("r: 0 >= 1", ([0, 0], 1, inf)),
        ("x - x = 0", ([0, 0], 0, 0)),
    ],
)
def test_rows(row, expected):
    model = lp(rows=row)
    assert (model.matrix.toarray().tolist(), *model.row_lower, *model.row_upper) == ([expected[0]], *expected[1:])


@pytest.mark.parametrize(
    ("tail", "expected"),
    [
        ("Bounds\n x FREE", (-inf, inf)),
        ("Bounds\n -Infinity <= x <= +inf", (-inf, inf)),
        ("Bounds\n 5 >= x", (0, 5)),
        ("Bounds\n x = -2", (-2, -2)),
        ("Bounds\n x >= -1e30 x <= 4", (-inf, 4)),
        ("Bounds\n x <= -1", (0, -1)),
        ("Binary\n x\nBounds\n x = 1", (1, 1)),
        ("Bounds\n x free\nBinary\n x", (0, 1)),
    ],
)
def test_bounds(tail, expected):
    model = lp(tail=tail)
    assert (model.col_lower[0], model.col_upper[0]) == expected


@pytest.mark.parametrize(
    ("objective", "cost", "offset"), [("", [], 0), ("obj:", [], 0), ("obj: 5", [], 5), ("3 + x - 1 + x", [2], 2)]
)
def test_objectives(objective, cost, offset):
    model = lp(objective)
    assert (model.cost.tolist(), model.offset) == (cost, offset)


def test_names_may_look_like_keywords_numbers_or_indices():
    model = lp(
        "bin + 2 end + 3e1 e1 + flow[a-b,2] + max",
        "bounds: bin + end >= 1\n end - max <= 4",
        "Bounds\n bin <= 5\n end free\nGenerals\n bin\n end\nmax",
    )
    assert model.col_names == ["bin", "end", "e1", "flow[a-b,2]", "max"]
    assert (model.cost.tolist(), model.integer.tolist()) == ([1, 2, 30, 1, 1], [1, 1, 0, 0, 1])
    assert (model.row_names, model.col_upper[0], model.col_lower[1]) == (["bounds", "c2"], 5, -inf)


def test_keywords_as_names_in_a_list_without_indents():
    model = lp("bin + end + x", tail="Generals\nbin\nend\nx")
    assert (model.integer.tolist(), model.col_upper.tolist()) == ([1, 1, 1], [inf, inf, inf])


def test_a_model_on_one_long_line():
    terms = " + ".join(f"x{k}" for k in range(50_000))
    model = read_bytes(f"max {terms} st a: {terms} <= 1 b: x0 >= 0 bounds x1 <= 2 bin x2 end".encode())
    assert (model.matrix.shape, model.matrix.nnz, model.col_upper[:3].tolist()) == ((2, 50_000), 50_001, [inf, 2, 1])


def test_sets_with_and_without_names_over_several_lines():
    model = lp(tail="SOS\n S1: S2 ::\n  y : 1.5\n  x:-1\n s1:: x:1 y:2")
    assert [(s.name, s.kind, s.columns.tolist()) for s in model.sos] == [("S1", 2, [0, 1]), ("sos2", 1, [0, 1])]


def test_row_names_are_made_distinct():
    model = lp(rows="x >= 1\n c1: x >= 2\n c1: x >= 3")
    assert len(set(model.row_names)) == 3 and model.row_names[1] == "c1"
    assert "line 6: a second row is named 'c1'" in model.warnings[0]


@pytest.mark.parametrize(
    ("tail", "warning"),
    [
        ("Binaries\nspare\nx", "'spare' is in no row"),
        ("Bounds\n typo <= 4", "'typo' is in no row"),
        ("Bounds\n x <= -4", "keeps its lower bound 0"),
    ],
)
def test_likely_slips_get_a_warning(tail, warning):
    assert warning in lp(tail=tail).warnings[0]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"objective": "x + [ x ^ 2 ] / 2"}, "line 2: .*quadratic"),
        ({"objective": "x + 1,5"}, "line 2: .*decimal comma"),
        ({"objective": "1/2 x"}, "line 2: '1/2' is not a number"),
        ({"objective": "x y"}, r"line 2: expected \+, -"),
        ({"objective": "nan x"}, "line 2: 'nan'"),
        ({"objective": "1e999 x"}, "line 2: .*infinite"),
        ({"objective": "multi-objectives\n a: x"}, "line 1: several objectives"),
        ({"rows": "x * y <= 1"}, "line 4: .*quadratic"),
        ({"rows": "x^2 <= 1"}, "line 4: .*quadratic"),
        ({"rows": "x >= y"}, "line 4: expected a number"),
        ({"rows": "x >= NaN"}, "line 4: expected a number"),
        ({"rows": "x >= 2 y\n - x >= 0"}, "line 4: expected the row to end"),
        ({"rows": "x >= 1 000"}, "line 4: expected the row to end"),
        ({"rows": "x <= 2,5"}, "line 4: .*decimal comma"),
        ({"rows": "1 <= x >= 0"}, "line 4: the two relations"),
        ({"rows": "x >= inf"}, "line 4: .*infinite side"),
        ({"rows": "a: x + y\n b: x >= 1"}, "line 5: expected"),
        ({"rows": "y = 1 -> x <= 1"}, "line 4: .*not binary"),
        ({"rows": "y = 2 -> x <= 1"}, "line 4: .*0 or 1"),
        ({"rows": "y = 1 <-> x <= 1"}, "line 4: an equivalence"),
        ({"tail": "Limits\n x <= 1"}, "line 5: .*'Limits'"),
        ({"tail": "Limits\n - x <= 1"}, "line 5: 'Limits' is neither"),
        ({"tail": "Bounds\n x <= 1\nWhole\n x"}, "line 7: 'Whole'"),
        ({"tail": "Generals\n x\nBinarys\n y"}, "line 7: 'Binarys' is neither"),
        ({"tail": "General Constraints\n g: x = EXP ( y )"}, "line 6: .*not supported"),
        ({"tail": "Maximize\n x"}, "line 5: the objective comes first"),
        ({"tail": "SOS\n s: S1:: z:1"}, "line 6: .*'z'"),
        ({"tail": "SOS\n s: S2:: x:1 y:1"}, "line 6: .*equal weights"),
        ({"tail": "End\n c: x >= 1"}, "line 6: text follows End"),
    ],
)
def test_refusals_name_file_line_and_cause(parts, message):
    with pytest.raises(InputError, match=f"^t.lp, {message}"):
        lp(**parts)


def test_lp_solves_format_is_named():
    with pytest.raises(InputError, match="lp_solve"):
        read_bytes(b"max: 3x + 2y;\nc1: x + y <= 4;\n")
