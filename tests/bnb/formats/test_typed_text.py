"""Text as people type it gives their model, a warning or a refusal, but never a new column in silence."""

import numpy as np
import pytest

from bnb.errors import InputError
from bnb.model import Model
from bnb.model.formats import read, read_bytes, write


def typed(objective="2 a + 3 b", row="a + b <= 4", lists="a b"):
    text = f"Maximize\n {objective}\nSubject To\n cap: a + 2 b <= 9\n {row}\nGenerals\n {lists}\nEnd\n"
    return read_bytes(text.encode(), "t.lp")


@pytest.mark.parametrize(
    ("slip", "line", "cause"),
    [
        ({"objective": "3(a + b)"}, 2, "half of a bracket"),
        ({"objective": "3{a + b}"}, 2, "half of a bracket"),
        ({"row": "(a - b) >= 2"}, 5, "half of a bracket"),
        ({"row": "(c - d)/2 >= 2"}, 5, "half of a bracket"),
        ({"row": "x(i-1) >= 2"}, 5, "half of a bracket"),
        ({"objective": "7.5\u00d7a + b"}, 2, "the sign \u00d7"),
        ({"objective": "7.5\u00b7c + b"}, 2, "the sign \u00b7"),
        ({"objective": "a\u00d77.5 + b"}, 2, "the sign \u00d7"),
        ({"objective": "a\uff0bb"}, 2, "the sign"),
        ({"objective": "a\u00b2 + b"}, 2, "the sign"),
        ({"objective": "1\u00bda + b"}, 2, "typeset number"),
        ({"objective": "\uff13a + b"}, 2, "typeset number"),
        ({"objective": "a + b;"}, 2, "semicolon"),
        ({"row": "a\u22644\n -b <= 3"}, 5, "the sign \u2264"),
        ({"row": "#a + b <= 1"}, 5, "comment"),
        ({"lists": "a, b"}, 7, "comma"),
        ({"lists": "a,b"}, 7, "comma"),
        ({"lists": "a # whole desks\n b"}, 7, "comment"),
        ({"lists": "a #whole\n b"}, 7, "comment"),
        ({"lists": "a // whole\n b"}, 7, "comment"),
    ],
)
def test_a_slip_is_refused_with_its_line(slip, line, cause):
    with pytest.raises(InputError, match=f"t.lp, line {line}: .*{cause}"):
        typed(**slip)


@pytest.mark.parametrize(
    ("row", "column", "warning"),
    [
        ("a/2 + b <= 3", "a/2", "division"),
        ("3(a) + b <= 3", "(a)", "brackets"),
        ("make_2024-01 + a <= 3", "make_2024", "read as a minus"),
        ("new-york + a <= 3", "york", "read as a minus"),
        ("age\u226565 + a <= 3", "age\u226565", "the sign"),
        ("$5 + a <= 3", "$5", "amount"),
        ("x1 + x\uff11 <= 3", "x\uff11", "look like"),
        ("#old: c + a <= 3", "c", "comment must begin"),
    ],
)
def test_two_readings_keep_the_formats_own_and_warn(row, column, warning):
    model = typed(row=row)
    assert column in model.col_names
    assert [warning in each for each in model.warnings] == [True]


@pytest.mark.parametrize(
    "name", ["x(1)", "x[1,2]", "x(1,2)", "x_(a,_b)", "x#1#2", "x[a-b,(c]", "km/h", "x(cut", "größe", "CO\u2082", "x.y"]
)
def test_names_stay_names(name):
    model = typed(row=f"{name} + a-b <= 3", lists=name)
    assert (model.col_names, model.warnings) == (["a", "b", name], [])


def test_what_we_write_is_never_taken_for_a_slip(tmp_path):
    names = ["a", "b", "(a", "b)", "a,", "a,b", "#a", "#", "\u00d7a", "\u00bda", "a\u2264", "a\u00b2", "//"]
    write(Model(cost=np.arange(1.0, len(names) + 1), col_names=names).checked(), tmp_path / "m.lp")
    assert read(tmp_path / "m.lp").cost.tolist() == list(range(1, len(names) + 1))
