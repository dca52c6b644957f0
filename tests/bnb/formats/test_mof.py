"""MathOptFormat."""

import copy
import json
import math
import random
from dataclasses import replace

import pytest

import bnb
from bnb.model.formats import read_bytes
from tests.support.model_files import awkward_model, differences


def variable(name):
    return {"type": "Variable", "name": name}


def affine(constant=0, **terms):
    listed = [{"coefficient": value, "variable": name} for name, value in terms.items()]
    return {"type": "ScalarAffineFunction", "terms": listed, "constant": constant}


def stacked(*outputs):
    terms = [{"output_index": k, "scalar_term": term} for k, each in enumerate(outputs, 1) for term in each["terms"]]
    return {"type": "VectorAffineFunction", "terms": terms, "constants": [each["constant"] for each in outputs]}


def within(function, kind, **sides):
    return {"function": function, "set": {"type": kind, **sides}}


def document(objective, *constraints, sense="max"):
    return {
        "version": {"major": 1, "minor": 7},
        "variables": [{"name": name} for name in "xyz"],
        "objective": {"sense": sense, "function": objective},
        "constraints": list(constraints),
    }


def read(content):
    return read_bytes(json.dumps(content).encode(), "m.mof.json")


XY = {"type": "VectorOfVariables", "variables": ["x", "y"]}
BOX = within(XY, "HyperRectangle", lower=[0, 0], upper=[4, 6])
SWITCH = within(variable("z"), "ZeroOne")
CAP = {"type": "LessThan", "upper": 3}
OPTIMA = {
    "free by default": (document(variable("x"), within(affine(x=1), "GreaterThan", lower=-7), sense="min"), -7),
    "constants": (document(affine(10, x=1), within(affine(3, x=2), "LessThan", upper=8)), 12.5),
    "bounds meet": (document(variable("x"), within(variable("x"), "LessThan", upper=3.5), BOX), 3.5),
    "integer": (document(variable("x"), within(variable("x"), "Integer"), within(affine(x=2), "LessThan", upper=7)), 3),
    "parameter": (document(affine(x=2), within(variable("x"), "Parameter", value=1.5)), 3),
    "orthant": (
        document(affine(x=1, y=1), within(stacked(affine(-2, x=1), affine(-9, y=3)), "Nonpositives", dimension=2)),
        5,
    ),
    "sos1": (document(affine(x=1, y=1), BOX, within(XY, "SOS1", weights=[2, 1])), 6),
    "indicator": (
        document(
            affine(y=1, z=10),
            BOX,
            SWITCH,
            within(stacked(affine(z=1), affine(1, y=1)), "Indicator", activate_on="one", set=CAP),
        ),
        12,
    ),
    "a bound shuts out a semi-integer's zero": (
        document(
            variable("x"),
            within(variable("x"), "Semiinteger", lower=3, upper=8),
            within(variable("x"), "GreaterThan", lower=1),
            sense="min",
        ),
        3,
    ),
}


@pytest.mark.parametrize("case", OPTIMA)
def test_each_construct_has_its_meaning(case):
    content, optimum = OPTIMA[case]
    assert bnb.solve(read(content), workers=1).objective == pytest.approx(optimum)


def test_repeated_terms_are_summed_and_feasibility_has_no_objective():
    twice = affine(x=1) | {"terms": affine(x=1)["terms"] + affine(x=2)["terms"]}
    model = read(document(twice, within(twice, "EqualTo", value=6)))
    assert (model.cost.tolist(), model.matrix.toarray().tolist()) == ([3, 0, 0], [[3, 0, 0]])
    assert not read(document(None) | {"objective": {"sense": "feasibility"}}).cost.any()


@pytest.mark.parametrize("seed", range(25))
def test_a_written_model_reads_back_to_the_last_bit(seed, tmp_path):
    model = awkward_model(seed)
    model = replace(model, col_names=['a "b"\n\u2212\u00a0ü', *model.col_names[1:]])
    path = tmp_path / ("m.mof.json", "m.mof.json.gz")[seed % 2]
    assert bnb.write(model, path) == []
    assert differences(bnb.read(path), model) == []
    if seed % 2 == 0:
        json.loads(path.read_text(), parse_constant=pytest.fail)


def test_a_proof_takes_a_side_and_its_constant_exactly(tmp_path):
    row = within(affine(0.1, x=0.1), "LessThan", upper=0.3)  # in doubles, 0.3 - 0.1 is less than 0.2
    whole = within(variable("x"), "Integer")
    content = document(variable("x"), row, whole, within(variable("x"), "GreaterThan", lower=0))
    (path := tmp_path / "m.mof.json").write_text(json.dumps(content | {"variables": [{"name": "x"}]}))
    assert bnb.solve(path, proof=tmp_path / "m.vipr", workers=1).objective == 2
    assert bnb.verify(path, tmp_path / "m.vipr").valid


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"name": "not a model"}, "m.mof.json: the key 'variables' of MathOptFormat is missing"),
        (document(variable("x")) | {"version": {"major": 0, "minor": 4}}, "version: this bnb reads MathOptFormat 1"),
        (document(variable("w")), "objective.function: no variable is named 'w'"),
        (document({"type": "ScalarQuadraticFunction"}), "does not take the function 'ScalarQuadraticFunction'"),
        (document(XY), "a model has one objective"),
        (document(affine(x="2")), r"objective.function.terms\[0\].coefficient: expected a number, found a text"),
        (document(affine(x=math.nan)), "expected a finite number"),
        (document({"type": "ScalarAffineFunction", "terms": [], "constants": 3}), "'constant' of"),
        (document(affine(), BOX, within(XY, "SecondOrderCone")), r"constraints\[1\].set: .* set 'SecondOrderCone'"),
        (document(affine(), within(affine(x=2), "Integer")), "set 'Integer' for this function"),
        (document(affine(), within(variable("x"), "LessThan", upper=None)), "upper: expected a number, found null"),
        (document(affine(), within(XY, "SOS2", weights=[1, 1])), "distinct weights"),
        (document(affine(), within(XY, "Indicator", activate_on="one", set=CAP)), "column 'x' is not binary"),
        (document(affine()) | {"variables": [{"name": "x"}] * 2}, r"variables\[1\]: the name 'x' is taken"),
    ],
    ids=range(14),
)
def test_a_fault_is_named_with_its_place(content, message):
    with pytest.raises(bnb.InputError, match=message):
        read(content)


def test_bad_syntax_is_placed_by_its_line():
    with pytest.raises(bnb.InputError, match="model, line 3: not valid JSON"):
        read_bytes(b'\xef\xbb\xbf{\r\n"variables": [],\r\n?}')
    with pytest.raises(bnb.InputError, match="nested too deeply"):
        read_bytes(b'{"a":' * 100_000)


def test_any_value_in_any_place_gives_a_model_or_an_input_error():
    def places(holder):
        for key in range(len(holder)) if isinstance(holder, list) else holder:
            yield holder, key
            if isinstance(holder[key], dict | list):
                yield from places(holder[key])

    rng, refused = random.Random(0), 0
    for _ in range(600):
        content = copy.deepcopy(rng.choice(list(OPTIMA.values()))[0])
        holder, key = rng.choice(list(places(content)))
        holder[key] = rng.choice([None, True, -1, 1e300, 10**400, "", "y", "\ud800", [], [[]], {}, {"type": []}])
        try:
            read(content)
        except bnb.InputError:
            refused += 1
    assert 300 < refused < 600


def test_what_the_format_cannot_hold_is_refused_or_warned_of(tmp_path):
    model, path = bnb.Model(), tmp_path / "m.mof.json"
    x, y = model.add_variable("x", integer=True), model.add_variable("y")
    x.priority = 3
    assert "branching priorities are left out" in bnb.write(model, path)[0]
    written = path.read_bytes()
    model.add_abs(y, x, name="size")
    with pytest.raises(bnb.InputError, match="no linear form for the abs constraint 'size'; write the model as MPS"):
        bnb.write(model, path)
    assert path.read_bytes() == written
