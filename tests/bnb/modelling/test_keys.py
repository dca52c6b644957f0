"""Blocks with keys, and pandas on either side of an operator."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bnb

COST = {("a", "u"): 1, ("a", "v"): 4, ("b", "u"): 3, ("b", "v"): 2, ("b", "w"): 7}
SUPPLY, DEMAND = {"b": 9, "a": 5}, {"w": 1, "v": 4, "u": 6}


@pytest.mark.parametrize("style", ["patterns", "groups", "pandas"])
def test_a_transport_model_in_three_styles(style):
    model = bnb.Model()
    if style == "pandas":
        cost = pd.Series(COST).rename_axis(["plant", "shop"])
        x = model.add_variables(index=cost.index, name="ship")
        model.add(pd.Series(SUPPLY) >= x.sum(by="plant"), "supply")
        demand = model.add(pd.Series(DEMAND) == x.sum(by="shop"), "demand")
        model.set_objective(cost.iloc[::-1] @ x)
    elif style == "groups":
        x = model.add_variables(index=COST, name="ship", cost=COST)
        model.add(x.sum(by=0) <= SUPPLY, "supply")
        demand = model.add(x.sum(by=1) == DEMAND, "demand")
    else:
        x = model.add_variables(index=list(COST), name="ship")
        model.add({plant: x.sum(plant, "*") <= most for plant, most in SUPPLY.items()}, "supply")
        demand = model.add((x[:, shop].sum() == DEMAND[shop] for shop in DEMAND), "demand", index=DEMAND)
        model.set_objective(sum(COST[key] * each for key, each in x.items()))
    result = model.solve()
    assert result.objective == pytest.approx(23)
    assert result[x].to_dict() == pytest.approx(dict(zip(COST, [5, 0, 1, 4, 1], strict=True)))
    assert result.dual(demand).to_dict() == pytest.approx({"u": 3, "v": 2, "w": 7})
    assert (result["ship[b,u]"], result[x["b"]]["v"], demand["w"].name) == (1, 4, "demand[w]")
    demand.lower = demand.upper = {"u": 5, "w": 1, "v": 4}
    model.add_variable(cost=1, upper=1, column={demand: {"w": 1}})
    assert model.solve().objective == pytest.approx(14)


def test_keys_decide_what_meets_what():
    model = bnb.Model()
    plants, days = pd.Index(["a", "b"], name="plant"), pd.date_range("2030-01-01", periods=2, name="day")
    table = pd.DataFrame([[1.0, 2.0], [3.0, 4.0]], plants, days)
    x = model.add_variables(index=(plants, days), name="x", lower=table, upper=table)
    y = model.add_variables(index=plants[::-1], name="y", lower={"a": 10, "b": 20, "c": 0}, cost=1)
    one, number = model.add_variable(lower=1, upper=1), model.add_variables(index=[7, 5], lower=[7, 5], cost=1)
    result, weights = model.solve(), pd.Series({"b": 100.0, "a": 1000.0})
    assert result[x].unstack().equals(table)
    assert result[y + x].tolist() == result[x + y].tolist() == [11, 12, 23, 24]
    assert result[weights.rename_axis("plant") * x].tolist() == [1000, 2000, 300, 400]
    assert (
        result[x.sum(by=0) - weights * one].to_dict()
        == result[-(weights * one - x.sum(by=0))].to_dict()
        == {"a": -997, "b": -93}
    )
    assert result[x.sum(by=0, index=["b", "z", "a"])].tolist() == [7, 0, 3]
    assert result[table.T @ y].tolist() == result[y @ table].tolist() == [70, 100]
    assert result[x[result[x] > 2]].tolist() == [3, 4] and result[x["c", :].sum()] == 0
    assert (result[number[5]], 5 in number, 0 in number, x.upper["b", days[0]]) == (5, True, False, 3)


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda m, x: x["a", "w"], "no key"),
        (lambda m, x: x.sum(by=1) >= DEMAND | {"far": 3}, "only one side has the key 'far'"),
        (lambda m, x: x * {("a", "u"): 1}, "no key"),
        (lambda m, x: x.sum(by=0) + x.sum(by=1), "no key"),
        (lambda m, x: x.sum(by=1, index=["u"]), "index of the sum has no key 'v'"),
        (lambda m, x: x.sum(by="shop"), "no level"),
        (lambda m, x: m.add_variables(index=["a", "a"]), "more than once"),
        (lambda m, x: m.add_variables(["a", "b"]), "index="),
        (lambda m, x: m.add([x["a", "u"] <= 1], index=DEMAND), "3 keys"),
        (lambda m, x: m.variables.sum(by=0), "index="),
    ],
)
def test_keys_that_do_not_match_are_refused(mistake, advice):
    model = bnb.Model()
    x = model.add_variables(index=COST)
    with pytest.raises(bnb.InputError, match=advice):
        mistake(model, x)


def test_pandas_on_the_left_works_as_on_the_right():
    model = bnb.Model()
    x = model.add_variables(2, lower=[1, 2], cost=1)
    result, series, frame = model.solve(), pd.Series([3.0, 5.0], ["q", "p"]), pd.DataFrame([[1.0, 2.0], [0.0, 7.0]])
    for left, wanted in (
        (series * x, [3, 10]),
        (series + x, [4, 7]),
        (series - x, [2, 3]),
        (series @ x, 13),
        (frame @ x, [5, 14]),
        (frame * x, [[1, 4], [0, 14]]),
        (series * x[1], [6, 10]),
        ((series * x)[0], 3),
        (x / series, [1 / 3, 0.4]),
    ):
        assert result[left] == pytest.approx(np.array(wanted))
    assert model.add(series <= x).lower.tolist() == model.add(frame @ x >= series).lower.tolist() == [3, 5]
    assert (frame @ frame).iloc[0, 1] == 16


def test_pandas_may_be_imported_after_the_model_is_made():
    script = "import bnb, sys; x = bnb.Model().add_variables(2); assert 'pandas' not in sys.modules; import pandas; "
    script += "print(pandas.DataFrame([[1, 2]]) @ x)"
    assert (
        "x1 + 2 x2" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    )
