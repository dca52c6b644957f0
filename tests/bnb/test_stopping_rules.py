"""The cutoff, the absolute gap, the limit on solutions, the tolerances, the log file, and advice on names."""

import itertools
import logging
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import bnb
from bnb.solving import logbook


def knapsack(seed, items=14):
    """The model, and the worth of each feasible choice, best first."""
    random, maximize = np.random.default_rng(seed), bool(seed % 2)
    weights = random.integers(10, 60, (3, items))
    worth = (weights.sum(axis=0) + random.integers(0, 30, items)) * (1.0 if seed % 3 else 0.37)
    model = bnb.Model()
    x = model.add_variables(items, "x", binary=True)
    model.add(weights @ x <= weights.sum(axis=1) // 2)
    model.set_objective((worth @ x + 7) * (1 if maximize else -1), maximize=maximize)
    if items > 16:
        return model, None
    choices = np.array(list(itertools.product((0, 1), repeat=items)))
    feasible = choices[(choices @ weights.T <= weights.sum(axis=1) // 2).all(axis=1)]
    return model, np.sort(feasible @ worth + 7)[::-1] * (1 if maximize else -1)


@pytest.mark.parametrize("where", [{"workers": 1}, {"workers": 3, "backend": "simulated", "nodes_per_task": 2}])
def test_cutoff_and_absolute_gap_agree_with_enumeration(where):
    for seed in range(6):
        model, values = knapsack(seed)
        best, better, seen = values[0], 1 if model.maximize else -1, []
        for cutoff in (best, values[40]):
            result = bnb.solve(model, cutoff=cutoff, gap=0, progress=seen.append, **where)
            assert (result.status, result.objective) == ("optimal", pytest.approx(best))
        assert all(better * (each.objective - values[40]) > -1e-6 for each in seen if each.improved)
        # A wide gap must not let a solution beyond the cutoff hide one within it.
        assert bnb.solve(model, cutoff=best, gap=0.5, **where).objective == pytest.approx(best)
        result = bnb.solve(model, cutoff=best + better * 0.01, **where)
        assert (result.status, result.solution, result.bound) == ("cutoff", None, best + better * 0.01)
        result = bnb.solve(model, gap=0, absolute_gap=25, **where)
        assert (
            result.status == "optimal"
            and better * result.objective <= better * best + 1e-6 <= better * result.bound + 2e-6
        )
        assert abs(result.bound - result.objective) <= 25


def test_a_cutoff_holds_for_lps_pools_starts_and_checkpoints(tmp_path):
    model, values = knapsack(1)
    relaxed = bnb.solve(model, relax=True).objective
    assert [bnb.solve(model, relax=True, cutoff=relaxed + more).status for more in (0, 0.1)] == ["optimal", "cutoff"]
    result = bnb.solve(model, cutoff=values[2], pool=50, prove_pool=True, workers=1)
    assert result.pool_proven and [each.objective for each in result.pool] == values[values >= values[2]].tolist()
    assert "worse than the cutoff" in bnb.solve(model, cutoff=values[2], start={model.variables: 0}, workers=1).start
    large, path = knapsack(1, 45)[0], tmp_path / "saved"
    first = bnb.solve(large, workers=1, gap=0, absolute_gap=1.5, node_limit=2, checkpoint=path)
    assert first.status == "node_limit"
    with pytest.raises(bnb.InputError, match="absolute_gap"):
        bnb.solve(large, workers=1, gap=0, resume=path)
    with pytest.raises(bnb.InputError, match="cannot be combined with cutoff"):
        bnb.solve(model, cutoff=1, proof=tmp_path / "proof")


def test_an_absolute_gap_and_a_solution_limit_end_the_search_early():
    model, seen = knapsack(1, 60)[0], []
    result = bnb.solve(model, gap=0, absolute_gap=150, workers=1, node_limit=50)
    assert result.status == "optimal" and 0 < result.bound - result.objective <= 150
    result = bnb.solve(model, gap=0, solution_limit=2, on_solution=seen.append, workers=1)
    assert (result.status, len(seen), result.objective) == ("solution_limit", 2, seen[-1].objective)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("miss", "tolerance", "status"),
    [
        (1e-7, 1e-6, "optimal"),
        (1e-7, 1e-9, "infeasible"),
        (1e-4, 1e-6, "infeasible"),
        (1e-4, 1e-3, "optimal"),
        (1e-2, 1e-3, "infeasible"),
    ],
)
def test_the_feasibility_tolerance_decides_a_near_miss(integer, miss, tolerance, status):
    model = bnb.Model()
    x, y = model.add_variable(upper=1, integer=integer), model.add_variable(upper=1)
    model.add(x + y >= 2 + miss)
    assert bnb.solve(model, feasibility_tolerance=tolerance, workers=1).status == status


@pytest.mark.parametrize("tolerance", [1e-9, 1e-3])
def test_a_feasible_model_keeps_its_answer_at_any_tolerance(tolerance):
    model, values = knapsack(1)
    usual, other = (bnb.solve(model, relax=True, sensitivity=True, feasibility_tolerance=t) for t in (1e-6, tolerance))
    assert other.dual(model.constraints) == pytest.approx(usual.dual(model.constraints))
    assert other.certificate["rows"] == pytest.approx(usual.certificate["rows"])
    assert (
        bnb.solve(model, gap=0, workers=1, feasibility_tolerance=tolerance, integrality_tolerance=0.1).objective
        == values[0]
    )


def test_the_integrality_tolerance_rounds_a_start():
    model = knapsack(1)[0]
    outcomes = [bnb.solve(model, start={"x[0]": 0.999}, integrality_tolerance=t, workers=1).start for t in (1e-6, 1e-2)]
    assert outcomes == ["rejected: column x[0] is not a whole number", "accepted"]


def test_the_log_file_gains_an_account_of_each_solve(tmp_path):
    (model, values), path, seen = knapsack(1), tmp_path / "solve.log", []
    handlers = list(logging.getLogger("bnb").handlers)
    model.solve(log_file=path, start={"x[0]": 2}, progress=seen.append, gap=0, workers=1)
    model.solve(log_file=str(path), relax=True)
    first, second, _ = path.read_text().split("\n\n")
    assert (
        "14 columns" in first
        and "warning: the start is rejected" in first
        and f"optimal: objective {values[0]:g}" in first
    )
    assert first.count("\n*") == sum(each.improved for each in seen) > 0 and '"relax":true' in second
    assert logging.getLogger("bnb").handlers == handlers
    with pytest.raises(bnb.InputError, match="cannot write the log"):
        model.solve(log_file=tmp_path / "missing" / "solve.log")


def test_a_notebook_shows_progress_and_tables(monkeypatch):
    shown = []

    def display(table, **_):
        shown.append(table["text/html"])
        return SimpleNamespace(update=display)

    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1)))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    monkeypatch.setattr(logbook, "QUIET_SECONDS", 0)
    model = knapsack(1)[0]
    model.solve(workers=1, progress=lambda moment: None)
    assert not shown
    result = bnb.solve(model, workers=1)
    assert "<th>objective</th>" in shown[0] and shown[-1] == ""
    assert "<th>maximise</th>" in model._repr_html_() and "<th>status</th>" in result._repr_html_()


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("threads", "workers"),
        ("abs_gap", "absolute_gap"),
        ("MIPGap", "gap"),
        ("TimeLimit", "time_limit"),
        ("mip_rel_gap", "gap"),
    ],
)
def test_other_solvers_options_point_to_ours(theirs, ours):
    with pytest.raises(bnb.InputError, match=rf"did you mean {ours}\?"):
        bnb.Model().solve(**{theirs: 1})
    with pytest.raises(bnb.InputError, match=rf"solve\({ours}="):
        setattr(bnb.Model(), theirs, 1)


def test_attributes_that_would_do_nothing_are_refused():
    model = bnb.Model()
    x = model.add_variable()
    traps = {
        "sense": ("max", "maximize"),
        "time_limit": (1, "solve"),
        "objective": (x, "set_objective"),
        "ofset": (1, "offset"),
    }
    for name, (value, advice) in (
        traps | dict.fromkeys(("gap", "cutoff", "racing", "presolve", "log_file"), (1, "solve"))
    ).items():
        with pytest.raises(bnb.InputError, match=advice):
            setattr(model, name, value)
    model.x, model.workers, model.week, model._seed = x, ["Ann", "Bob"], 3, 1
    assert model.solve()[model.x] == 0
