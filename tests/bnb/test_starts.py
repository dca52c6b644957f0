import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize

import bnb


def plants():
    model = bnb.Model()
    built = model.add_variables(3, "built", binary=True, cost=[5, 6, 20])
    made = model.add_variables(3, "made", cost=[1, 2, 3])
    model.add(made <= 6 * built, "capacity")
    model.add(made.sum() >= 10, "demand")
    return model, built, made


def first_solution(model, start):
    seen = []
    result = bnb.solve(model, start=start, on_solution=seen.append)
    assert result.objective == pytest.approx(25)
    return result.start, seen[0].objective


@pytest.mark.parametrize("reformulated", [False, True])
def test_whole_and_partial_starts_become_the_first_solution(reformulated):
    model, built, made = plants()
    if reformulated:
        model.add_variable(lower=2, upper=3, cost=1, semicontinuous=True)
    assert first_solution(model, {built: 1, made: [2, 2, 6]}) == ("accepted", pytest.approx(55))
    assert first_solution(model, {built[1]: 0, "built[2]": 1}) == ("accepted", pytest.approx(43))
    assert first_solution(model, bnb.solve(model)) == ("accepted", pytest.approx(25))


def test_a_rejected_start_says_why(caplog):
    model, built, made = plants()
    for start, cause in [
        ({built: 1, made: 3}, "row demand is broken by 1"),
        ({built[0]: 0, made[0]: 2}, "row capacity[0] is broken by at least 2"),
        ({built[:2]: 0}, "demand is broken"),
        ({built[0]: 0.5}, "column built[0] is not a whole number"),
        ({made[0]: -1}, "column made[0] is outside its bounds"),
    ]:
        outcome, _ = first_solution(model, start)
        assert outcome.startswith("rejected") and cause in outcome and cause in caplog.text
    for start in ({"absent": 1}, {plants()[1]: 1}, {built: np.nan}, {built: [1, 0]}, [1, 0]):
        with pytest.raises(bnb.InputError):
            bnb.solve(model, start=start)


def test_the_start_flag(tmp_path):
    bnb.write(plants()[0], tmp_path / "plants.mps")
    (tmp_path / "start.sol").write_text("built[0] 0\nmade[0] 2\n")
    command = ["solve", str(tmp_path / "plants.mps"), "--json", "--start", str(tmp_path / "start.sol")]
    done = subprocess.run([sys.executable, "-m", "cluster.cli", *command], capture_output=True, text=True, check=True)
    assert "capacity[0]" in json.loads(done.stdout)["start"] and "capacity[0]" in done.stderr


@pytest.mark.parametrize("integer", [False, True])
def test_changing_and_solving_again_agrees_with_highs(integer):
    rng = np.random.default_rng(0)
    size = 10 if integer else 40
    model = bnb.Model(maximize=True)
    x = model.add_variables(size, cost=rng.uniform(1, 9, size), upper=3, integer=integer)
    rows = model.add(rng.uniform(0, 1, (size, size)) @ x <= size / 2)
    model.solve()
    changes = [
        lambda k: setattr(x[k], "upper", 0),
        lambda k: setattr(x[k], "upper", None),
        lambda k: setattr(x[k], "cost", 10),
        lambda k: setattr(rows[k], "upper", size / 3),
        lambda k: setattr(rows[k], "upper", None),
        lambda k: model.add(x[k:].sum() <= size / 2),
        lambda k: model.add_variable(lower=None, upper=2, cost=9, column={rows: 0.1}),
    ]
    warm = cold = 0
    for k, change in enumerate(changes):
        change(k)
        result = model.solve(gap=0, workers=1)
        peer = optimize.milp(
            -model.cost,
            integrality=model.integer,
            bounds=(model.col_lower, model.col_upper),
            constraints=optimize.LinearConstraint(model.matrix, model.row_lower, model.row_upper),
            options={"mip_rel_gap": 0},
        )
        assert result.objective == pytest.approx(-peer.fun)
        warm, cold = warm + result.iterations, cold + bnb.solve(model, workers=1).iterations
    assert result.statistics.tallies["heuristics.start"].found if integer else warm < cold / 2


def test_threads_may_solve_one_model_in_silence(capfd):
    model = plants()[0]
    with ThreadPoolExecutor(4) as threads:
        objectives = list(threads.map(lambda _: bnb.solve(model).objective, range(8)))
    assert objectives == pytest.approx([25] * 8) and capfd.readouterr() == ("", "")
