"""A file's names stay packed through a solve, and are an ordinary list for whoever asks."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import bnb
from bnb.modelling.packed_names import PackedNames

NAMES = ["x", "größe", "a b", "变量", "line\x85end"]


@pytest.fixture(params=["mps", "lp"])
def path(request, tmp_path):
    model = bnb.Model()
    x = model.add_variables(3000, upper=1, name="x")
    model.add(x[:-1] + x[1:] >= 1, name="pair")
    model.set_objective(x.sum())
    bnb.write(model, tmp_path / f"chain.{request.param}")
    return tmp_path / f"chain.{request.param}"


@pytest.mark.parametrize("names", [NAMES, NAMES[:1], []])
def test_they_behave_as_their_list(names):
    packed = PackedNames.of(names)
    assert (len(packed), list(packed), packed[1:]) == (len(names), names, names[1:])
    assert [packed[place] for place in range(-len(names), len(names))] == 2 * names
    with pytest.raises(IndexError):
        packed[len(names)]


@pytest.mark.parametrize("places", [[], [0], [4], [1, 2], [0, 1, 2, 3, 4]])
def test_some_can_be_left_out(places):
    assert list(PackedNames.of(NAMES).without(places)) == [name for k, name in enumerate(NAMES) if k not in places]


@pytest.mark.parametrize("whole", [False, True])
def test_a_solve_makes_no_string_for_each_name(path, whole):
    model = bnb.read(path)
    model.integer[:] = whole
    result = model.solve(workers=1)
    tracemalloc.start()
    names = model.col_names + model.row_names
    solution, unpacked = result.solution, tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert list(solution) == names[:3000] and result.objective == 1500
    assert unpacked > 50 * (len(names) + len(solution))  # so neither held its strings before


def test_the_list_is_the_model_s_own(path):
    model = bnb.read(path)
    before = model.checked()
    assert type(model.col_names) is list
    model.col_names[0] = "first"
    assert "first" in bnb.solve(model).solution and "first" not in before.col_names
    model.col_names[1] = "first"
    with pytest.raises(bnb.InputError, match="more than one column is named 'first'"):
        bnb.solve(model)


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.add_variable("new"),
        lambda model: model.remove(model.add(model.add_variable("new") >= 0)),
        lambda model: model.remove(model.variable(model._name("col_names", 1))),
        lambda model: setattr(model, "row_names", [f"r{k}" for k in range(model.num_rows)]),
        lambda model: model.copy(),
        lambda model: replace(model, offset=1.0),
        lambda model: pickle.loads(pickle.dumps(model)),
    ],
)
def test_edits_and_copies_are_as_with_lists(path, change):
    packed, listed = bnb.read(path), bnb.read(path)
    assert listed.col_names and listed.row_names
    first, second = (new if isinstance(new := change(model), bnb.Model) else model for model in (packed, listed))
    assert (first.checked().col_names, first.checked().row_names) == (second.col_names, second.row_names)
    assert (first.col_names, first.row_names) == (second.col_names, second.row_names)


def test_names_that_no_longer_fit_are_refused(path):
    model = bnb.read(path)
    model.row_lower, model.row_upper, model.matrix = np.zeros(1), np.ones(1), model.matrix[:1]
    with pytest.raises(bnb.InputError, match="row_names has 2999 names, not 1"):
        model.checked()
