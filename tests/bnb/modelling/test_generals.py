"""General constraints against enumeration, and in Gurobi's file sections."""

import itertools

import numpy as np
import pytest

import bnb
from bnb import formats

GRID = range(-3, 4)


def piecewise_values(xs, ys, x):
    if x in xs:
        return {y for at, y in zip(xs, ys, strict=True) if at == x}
    k = min(max(int(np.searchsorted(xs, x)) - 1, 0), len(xs) - 2)
    return set() if xs[k] == xs[k + 1] else {ys[k] + (ys[k + 1] - ys[k]) * (x - xs[k]) / (xs[k + 1] - xs[k])}


def random_model(seed):
    """Three results that are functions of a few small integers, and the best value over all of those."""
    random, model = np.random.default_rng(seed), bnb.Model()
    # With rows for bounds, no multiplier can be read off the model, and ordered sets must do the switching.
    x = model.add_variables(2, "x", integer=True, lower=-3 if seed % 2 else None, upper=3 if seed % 2 else None)
    model.add(x.between(-3, 3))
    b = model.add_variables(2, "b", binary=True)
    inputs, functions, results = [*x, *b], [], []

    def term():
        weights, constant = random.integers(-2, 3, 4), int(random.integers(-2, 3))
        if random.random() < 0.5:
            weights, constant = np.eye(4, dtype=int)[k := random.integers(4)], 0
            return inputs[k], lambda point: point[k]
        return sum(
            w * v for w, v in zip(weights.tolist(), inputs, strict=True)
        ) + constant, lambda point: weights @ point + constant

    for kind in random.choice(["max", "min", "abs", "and", "or", "piecewise"], 3):
        results.append(y := model.add_variable(lower=None, binary=kind in ("and", "or")))
        terms, values = zip(*(term() for _ in range(random.integers(1, 4))), strict=True)
        if kind in ("max", "min"):
            constants, pick = random.integers(-2, 3, random.integers(3)).tolist(), max if kind == "max" else min
            getattr(model, f"add_{kind}")(y, [*terms, *constants])
            functions.append(lambda p, values=values, more=constants, pick=pick: {pick([v(p) for v in values] + more)})
        elif kind == "abs":
            model.add_abs(y, terms[0])
            functions.append(lambda p, value=values[0]: {abs(value(p))})
        elif kind == "piecewise":
            xs = np.sort(random.integers(-4, 5, random.integers(2, 6)) * random.choice([1, 0.75])).tolist()
            ys = random.integers(-5, 6, len(xs)).tolist()
            model.add_piecewise(terms[0], y, xs, ys)
            functions.append(lambda p, xs=xs, ys=ys, value=values[0]: piecewise_values(xs, ys, value(p)))
        else:
            flip, pick = int(random.integers(2)), all if kind == "and" else any
            getattr(model, f"add_{kind}")(y, [b[0], 1 - b[1] if flip else b[1]])
            functions.append(lambda p, flip=flip, pick=pick: {int(pick([p[2], p[3] != flip]))})
    cost, row, side = random.integers(-5, 6, 7), random.integers(-2, 3, 7), random.integers(-9, 4) + 0.123
    model.add(sum(w * v for w, v in zip(row.tolist(), inputs + results, strict=True)) <= side)
    model.set_objective(sum(w * v for w, v in zip(cost.tolist(), inputs + results, strict=True)))
    points = [
        (*point, *ys)
        for point in itertools.product(GRID, GRID, (0, 1), (0, 1))
        for ys in itertools.product(*(function(point) for function in functions))
    ]
    return model, min((cost @ point for point in points if row @ point <= side), default=None)


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 400), marks=pytest.mark.slow)])
def test_general_constraints_agree_with_enumeration(seeds, tmp_path):
    for seed in seeds:
        model, best = random_model(seed)
        if seed % 3:
            bnb.write(model, path := tmp_path / ("a.lp", "a.mps")[seed % 3 - 1])
            model = bnb.read(path)
            assert not model.warnings
        result = bnb.solve(model, workers=1, gap=0, presolve={"enabled": seed % 5 > 0})
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == (None if best is None else pytest.approx(best, abs=1e-5)), seed


def test_continuous_models_need_no_bounds():
    model = bnb.Model()
    x, y = model.add_variables(2, "x", lower=None), model.add_variables(2, "y", lower=None)
    rules = model.add_abs(y, x - np.array([3e6, -2.0]))
    model.add(y == [1e7, 0.5])
    model.set_objective(x.sum())
    assert model.solve()[x] == pytest.approx([-7e6, -2.5])
    model.remove(rules[1])
    assert (model.num_cols, model.num_rows, model.solve().status) == (5, 3, "unbounded")


def test_a_jump_leaves_out_the_values_between():
    model = bnb.Model()
    x, y = model.add_variable(upper=5), model.add_variable()
    model.add_piecewise(x, y, [0, 1, 1, 2], [0, 1, 3, 4])
    for value, status in ((1, "optimal"), (2, "infeasible"), (3, "optimal"), (7, "optimal"), (7.1, "infeasible")):
        y.lower = y.upper = value
        assert model.solve().status == status


def test_starts_duals_conflicts_and_the_checker_know_them(tmp_path):
    model = bnb.Model()
    x, y = model.add_variables(2, "x", upper=[4, 9]), model.add_variable("y")
    model.add_max(y, [*x, 1], "peak")
    need = model.add(x.sum() >= 10, "need")
    model.set_objective(y)
    assert "peak is broken" in bnb.solve(model, start={x: [4, 6], y: 7}).start
    result = bnb.solve(model, start={x: [4, 7]}, sensitivity=True)
    assert (result.start, result.objective, result.dual(need)) == ("accepted", pytest.approx(6), pytest.approx(1))
    assert result.reduced_cost(x) == pytest.approx([-1, 0])
    bnb.write(model, tmp_path / "m.mps")
    for values, valid in (([4, 6, 6], True), ([4, 6, 7], False)):
        formats.write_solution(tmp_path / "a.sol", model, np.array(values, float))
        assert bnb.verify(tmp_path / "m.mps", tmp_path / "a.sol").valid == valid
    y.upper = 5
    assert {each.name for each in bnb.iis(model).members} == {"need", "x[0]", "y"}
    assert bnb.least_violation(model).total == pytest.approx(1)
    assert "peak: y == max(x[0], x[1], 1)" in str(model)


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda m, x, b: max(x, b), "add_max"),
        (lambda m, x, b: min(x, 0), "add_min"),
        (lambda m, x, b: abs(x), "add_abs"),
        (lambda m, x, b: b & b, "add_and"),
        (lambda m, x, b: m.add_max(x, []), "at least one"),
        (lambda m, x, b: m.add_max(x, [b + 1, np.nan]), "finite"),
        (lambda m, x, b: m.add_and(b, [x]), "binary=True"),
        (lambda m, x, b: m.add_or(b, [2 * b]), "binary=True"),
        (lambda m, x, b: m.add_piecewise(x + 1, b, [1, 0], [0, 1]), "rising"),
        (lambda m, x, b: m.add_piecewise(x, b, [0, 1], [0]), "two points"),
        (lambda m, x, b: m.add_abs(m.variables, x), "shapes"),
    ],
)
def test_mistakes_say_what_to_write_and_change_nothing(mistake, advice):
    model = bnb.Model()
    x, b = model.add_variable(), model.add_variable(binary=True)
    with pytest.raises(bnb.InputError, match=advice):
        mistake(model, x, b)
    assert (model.num_cols, model.num_rows, model.generals) == (2, 0, [])


HEAD = "Maximize\n y + z + f(a,b)\nSubject To\n x + w <= 3\nBounds\n x <= 2\n w <= 2\nGeneral Constraints\n"


@pytest.mark.parametrize(
    "section",
    [
        " g: y = MAX ( x , w , 1.5 )\n GC1: z = MIN ( x , w )\n p: f(a,b) = PWL ( x ) : (0, 0) (1, 4) \n  (2, 3)\n",
        "y=max(x,w, 1.5) \\ the peak\nz = Min( x,w )\nf(a,b) = PWL(x): (0,0)(1,4)(2,3)\n",
    ],
)
def test_lp_sections_as_gurobi_and_people_write_them(section, tmp_path):
    (tmp_path / "a.lp").write_text(f"{HEAD}{section}End\n")
    model = bnb.read(tmp_path / "a.lp")
    assert (bnb.solve(model).objective, model.warnings, model.num_cols) == (pytest.approx(7), [], 5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("y = NORM ( 2 ) ( x )", "kind 'NORM' is not supported"),
        ("y = MAX ( x , w", "in brackets"),
        ("y = MAX ( 2 x )", "'2 x' is not a number"),
        ("y = MAX ( x + w )", "not a column"),
        ("y = ABS ( x , w )", "exactly one"),
        ("y = PWL ( x ) : (1, 0) (0, 1)", "rising"),
        ("y + x <= 1", "expected a general constraint"),
    ],
)
def test_bad_sections_name_the_line(line, cause, tmp_path):
    (tmp_path / "a.lp").write_text(f"{HEAD} {line}\nEnd\n")
    with pytest.raises(bnb.InputError, match=f"line 9: .*{cause}"):
        bnb.read(tmp_path / "a.lp")


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_awkward_names_survive_a_file(extension, tmp_path):
    model = bnb.Model()
    x = [
        model.add_variable(name, upper=k + 1, cost=-1)
        for k, name in enumerate(["MAX", "2", "RHS", "a, b", "c)", "PWL"])
    ]
    model.add_min(x[4], [*x[:4], 2], "max")
    model.add_piecewise(x[0], x[5], [0, 1], [0, 0.5], "End")
    bnb.write(model, tmp_path / f"a.{extension}")
    read = bnb.read(tmp_path / f"a.{extension}")
    assert [(each.columns, each.constant) for each in read.generals] == [([4, 0, 1, 2, 3], 2), ([5, 0], None)]
    assert bnb.solve(read).objective == pytest.approx(-11.5)
