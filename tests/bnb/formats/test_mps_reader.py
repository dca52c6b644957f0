import random
from math import inf

import pytest

from bnb.errors import InputError
from bnb.model.formats import read, read_bytes
from tests.support.model_files import SAMPLES


def mps(head="", rows=" L r\n", columns=" x o 1 r 2\n", tail=""):
    return read_bytes(f"NAME t\n{head}ROWS\n N o\n{rows}COLUMNS\n{columns}{tail}ENDATA\n".encode(), "t.mps")


def marked(columns):
    return f" M 'MARKER' 'INTORG'\n{columns} M 'MARKER' 'INTEND'\n"


def test_the_sample_is_read_as_written():
    model = read(SAMPLES / "workshop.mps")
    assert (model.name, model.objective_name, model.maximize, model.offset) == ("workshop", "profit", True, 50)
    assert model.col_names == ["desks", "open", "café", "stock", "batch"]
    assert model.cost.tolist() == [7.5, -12, 4.25, -0.15, 2]
    assert model.matrix.toarray().tolist() == [
        [4, 0, 2.5, 0, 0],
        [1, 0, 1, 0, 0],
        [0, 0, 0, 1, -1],
        [3, 0, 0, 0, 0.5],
        [0, 0, 1, 0, 0],
    ]
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([-inf, 2, -3, 10, -inf], [1230, inf, -3, 40, 2])
    assert (model.col_lower.tolist(), model.col_upper.tolist()) == ([0, 0, 0, -inf, 5], [9, 1, 12.5, inf, 20])
    assert (model.integer.tolist(), model.semicontinuous.tolist()) == ([1, 1, 0, 0, 0], [0, 0, 0, 0, 1])
    assert [(s.name, s.kind, s.columns.tolist()) for s in model.sos] == [("either", 1, [2, 4])]
    assert [(k.row, k.column, k.value) for k in model.indicators] == [(4, 1, 0)]
    assert model.warnings == []


def test_fixed_columns_allow_spaces_and_blank_names():
    model = read(SAMPLES / "spaced_names.mps")
    assert (model.col_names, model.row_names, model.cost.tolist()) == (["ORE 1", "ORE 2"], ["MIN 1", "MIX 2"], [2, 5])
    assert model.matrix.toarray().tolist() == [[1, 1], [-1, 0]]
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([9, -4], [inf, -3])
    assert (model.col_lower.tolist(), model.col_upper.tolist()) == ([-inf, 0], [4, inf])


def test_tabs_allow_spaces_in_long_names():
    text = (
        b"ROWS\n N cost\n L\thours in the shop\nCOLUMNS\n\ttables of oak \tcost\t2\t\thours in the shop\t3\t\n"
        b"\tstools cost 1\nRHS\n\tRHS\thours in the shop\t8\nENDATA\n"
    )
    model = read_bytes(text)
    assert (model.col_names, model.row_names) == (["tables of oak", "stools"], ["hours in the shop"])
    assert (model.cost.tolist(), model.matrix.toarray().tolist(), model.row_upper.tolist()) == ([2, 1], [[3, 0]], [8])
    assert "line 3: this line needs fields split at tabs" in model.warnings[0]
    with pytest.raises(InputError, match="line 8: row 'hours in the yard' is not declared"):
        read_bytes(text.replace(b"shop\t8", b"yard\t8"))


def test_an_error_in_a_fixed_file_names_its_own_line():
    text = (SAMPLES / "spaced_names.mps").read_bytes().replace(b"RNG 1     MIX 2", b"RNG 1     MIX 3")
    with pytest.raises(InputError, match="line 13: row 'MIX 3' is not declared"):
        read_bytes(text)


@pytest.mark.parametrize("indent", ["", " "])
def test_names_may_look_like_sections(indent):
    lines = ["RHS BOUNDS 2", "ENDATA BOUNDS 3", "NAME o 4", "OBJSENSE MARKER 5"]
    columns = "".join(f"{indent}{line}\n" for line in lines)
    model = mps(rows=" L BOUNDS\n L MARKER\n", columns=columns, tail=f"RHS\n{indent}RHS BOUNDS 7\n")
    assert model.col_names == ["RHS", "ENDATA", "NAME", "OBJSENSE"]
    assert model.matrix.toarray().tolist() == [[2, 3, 0, 0], [0, 0, 0, 5]]
    assert model.row_upper.tolist() == [7, 0]


@pytest.mark.parametrize("place", ["head", "tail"])
@pytest.mark.parametrize("sense", ["OBJSENSE\n MAX", "OBJSENSE MAXIMIZE", "objsense\nmaximise", "OBJSENS\n* c\n\tMax"])
def test_the_sense_in_every_spelling_and_place(sense, place):
    assert mps(**{place: sense + "\n"}).maximize
    assert not mps(**{place: sense.upper().replace("MAX", "MIN") + "\n"}).maximize


def test_pulps_commented_sense_counts_with_a_warning():
    model = read_bytes(b"*SENSE:Maximize\nNAME\nROWS\n N o\nCOLUMNS\n x o 1\nENDATA\n")
    assert model.maximize and "PuLP" in model.warnings[0]


@pytest.mark.parametrize(("head", "cost"), [("", 1), ("OBJNAME p\n", 2), ("OBJNAME\n p\n", 2)])
def test_one_n_row_is_the_objective(head, cost):
    model = mps(head=head, rows=" N p\n", columns=" x o 1 p 2\n", tail="RHS\n B o 10 p 20\n")
    assert (model.cost.tolist(), model.offset, model.num_rows) == ([cost], -10 * cost, 0)
    assert "left out" in model.warnings[0]


@pytest.mark.parametrize(
    ("kind", "width", "sides"),
    [
        ("L", 3, (7, 10)),
        ("L", -3, (7, 10)),
        ("G", 3, (10, 13)),
        ("G", -3, (10, 13)),
        ("E", 3, (10, 13)),
        ("E", -3, (7, 10)),
        ("G", 0, (10, 10)),
        ("E", "-1e30", (-inf, 10)),
    ],
)
def test_ranges(kind, width, sides):
    model = mps(rows=f" {kind} r\n", tail=f"RANGES\n r {width}\nRHS\n r 10\n")
    assert (model.row_lower[0], model.row_upper[0]) == sides


@pytest.mark.parametrize("set_name", ["BND", ""])
@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (["UP {} x 4"], (0, 4, False, False)),
        (["LO {} x -1e30", "UP {} x Infinity"], (-inf, inf, False, False)),
        (["FX {} x -2"], (-2, -2, False, False)),
        (["FR {} x"], (-inf, inf, False, False)),
        (["UP {} x 3", "MI {} x"], (-inf, 3, False, False)),
        (["PL {} x 0"], (0, inf, False, False)),
        (["bv {} x"], (0, 1, True, False)),
        (["LI {} x 2", "UI {} x 5"], (2, 5, True, False)),
        (["SC {} x 5", "LO {} x 2"], (2, 5, False, True)),
        (["SI {} x 5"], (0, 5, True, True)),
        (["SC {} x"], (0, inf, False, True)),
        (["UP {} x -2"], (-inf, -2, False, False)),
        (["UP {} x -2", "LO {} x 0"], (0, -2, False, False)),
    ],
)
def test_bounds(records, expected, set_name):
    model = mps(tail="BOUNDS\n" + "".join(f" {record.format(set_name)}\n" for record in records))
    assert (model.col_lower[0], model.col_upper[0], model.integer[0], model.semicontinuous[0]) == expected


@pytest.mark.parametrize("record", ["BV BND spare", "BV spare 1", "UI BND spare 1", "UI spare 1"])
def test_a_column_that_only_a_bound_names_is_added_with_a_warning(record):
    model = mps(tail=f"BOUNDS\n {record}\n")
    assert (model.col_names, model.col_upper[1], model.integer[1]) == (["x", "spare"], 1, True)
    assert "line 8: column 'spare' is not in COLUMNS" in model.warnings[0]


def test_any_bound_cancels_the_binary_default():
    model = mps(columns=marked(" x r 1\n y r 1\n z r 1\n"), tail="BOUNDS\n LO B y 0\n MI B z\n")
    assert model.col_upper.tolist() == [1, inf, inf]
    assert model.warnings == ["t.mps, line 7: the integer column 'x' has no bounds and is read as 0 or 1"]


@pytest.mark.parametrize(
    "lines",
    [
        " S2 SOS s 1\n s y 2\n s x 1\n",
        " S2 s\n x 1\n y 2\n",
        " S2 SOS\n x:1\n y:2\n",
        " S2 SOS s\n s x:1\n s y:2\n",
        " S2\n x\n y\n",
    ],
)
def test_spellings_of_a_set(lines):
    (ordered,) = mps(columns=" x r 1\n y r 1\n", tail="SOS\n" + lines).sos
    assert (ordered.kind, ordered.columns.tolist(), ordered.weights.tolist()) == (2, [0, 1], [1, 2])


def test_numbers_are_rounded_as_python_rounds_them():
    rng = random.Random(0)
    words = ["1.5D+2", "2d-3", "+.5", "5.", "9007199254740993", "4.9e-324", "0." + "0" * 400 + "1e401", "1e-99999"]
    for _ in range(5000):
        digits = str(rng.randrange(10 ** rng.randint(1, 19)))
        point = rng.randint(0, len(digits))
        words.append(f"{rng.choice('+-')}{digits[:point]}.{digits[point:]}e{rng.randint(-30, 0)}")
    model = mps(columns="".join(f" x{k} o {word}\n" for k, word in enumerate(words)))
    assert model.cost.tolist() == [float(word.lower().replace("d", "e")) for word in words]


def test_comments():
    model = mps(rows=" L r $ a row\n L $s\n", columns="* x r 9\n  * also\n x $s 1 $ r 9\n\n")
    assert model.matrix.toarray().tolist() == [[0], [1]]


@pytest.mark.parametrize(
    ("parts", "warning", "entry_and_side"),
    [
        ({"columns": " x r 1\n x r 2\n"}, "line 7: column 'x' has a second entry", (3, 0)),
        ({"tail": "RHS\n A r 1\n B r 5\n"}, "line 9: RHS set 'B' is ignored", (2, 1)),
        ({"tail": "RHS\n A r 1\n A r 5\n"}, "line 8: the right-hand side of row 'r' is given again", (2, 5)),
        ({"tail": "RANGES\n A o 1\n"}, "line 8: a range on the objective", (2, 0)),
        ({"tail": "BOUNDS\n UP B x -1\n"}, "line 8: 'x' has a negative upper bound", (2, 0)),
        ({"tail": "ENDATA\nnotes\n"}, "line 8: the text after ENDATA", (2, 0)),
    ],
)
def test_nothing_is_dropped_in_silence(parts, warning, entry_and_side, caplog):
    model = mps(**parts)
    assert len(model.warnings) == 1 and warning in model.warnings[0]
    assert caplog.messages == model.warnings
    assert (model.matrix[0, 0], model.row_upper[0]) == entry_and_side


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"columns": " x typo 1\n"}, "line 6: row 'typo' is not declared"),
        ({"columns": " x r NaN\n"}, "line 6: 'NaN' is not a number"),
        ({"columns": " x r 1,5\n"}, "line 6: .*decimal comma"),
        ({"columns": " x r 1e30\n"}, "line 6: a coefficient of 'x' is infinite"),
        ({"columns": " x r\n"}, "line 6: expected a column"),
        ({"columns": " M 'MARKER' 'SOSORG'\n"}, "line 6: unknown marker"),
        ({"columns": " x o 1\n" + marked(" x r 1\n")}, "line 8: .*inside and outside"),
        ({"rows": " L r\n G r\n"}, "line 5: row 'r' is declared twice"),
        ({"rows": " X r\n"}, "line 4: 'X' is not a row type"),
        ({"head": "OBJSENSE\n UP\n"}, "line 3: the objective sense"),
        ({"head": "OBJNAME r\n"}, "line 2: .*not an N row"),
        ({"tail": "RHS\n B typo 1\n"}, "line 8: row 'typo'"),
        ({"tail": "RHS\n B r -inf\n"}, "line 8: .*infinite side"),
        ({"tail": "BOUNDS\n UP B x\n"}, "line 8: .*has no value"),
        ({"tail": "BOUNDS\n XX B x 1\n"}, "line 8: 'XX' is not a bound type"),
        ({"tail": "QUADOBJ\n x x 1\n"}, "line 7: .*quadratic"),
        ({"tail": "QCMATRIX r\n x x 1\n"}, "line 7: .*quadratic"),
        ({"tail": "ENDATA\nQUADOBJ\n x x 1\n"}, "line 8: .*after ENDATA"),
        ({"tail": "PRIORITIES\n x 1\n"}, "line 7: unknown section 'PRIORITIES'"),
        ({"tail": "INDICATORS\n IF r x 1\n"}, "line 8: .*not binary"),
        ({"tail": "SOS\n S1 s\n x 1\n x 2\n"}, "line 8: .*twice"),
    ],
)
def test_refusals_name_file_line_and_cause(parts, message):
    with pytest.raises(InputError, match=f"^t.mps, {message}"):
        mps(**parts)
