"""Proofs are judged by the checker, and their claims by enumeration or by HiGHS."""

import os
import signal
from fractions import Fraction

import numpy as np
import pytest

import bnb
from bnb.model.formats import read_bytes
from tests.support.pools import calls, interfere
from tests.support.random_milps import as_model, branching_milp, enumerated_optimum, highs_optimum
from tests.support.tiny_milps import FAMILIES, tiny_milp
from tests.support.tree_models import fair_split, fair_split_optimum

ITEMS = 11
INEXACT_FAMILIES = ("_decimal", "_huge", "_big_m")  # there, enumeration in floats is not the exact truth


def proven(model, path, **settings):
    result = bnb.solve(model, proof=path, **{"workers": 1} | settings)
    found = bnb.verify(model, path)
    assert found.valid, found.message
    assert result.status == ("infeasible" if found.infeasible else "optimal")
    if not found.infeasible:
        ends = sorted((result.objective, result.bound))
        assert [float(found.lower), float(found.upper)] == pytest.approx(ends, abs=2e-6)
        assert result.gap <= settings.get("gap", 1e-4)
    return result, found


def lp_file(tmp_path, text):
    (path := tmp_path / "model.lp").write_text(text)
    return path


@pytest.mark.parametrize("seed", range(120))
def test_tiny_models_against_enumeration(seed, tmp_path):
    problem = tiny_milp(seed)
    result, found = proven(as_model(problem), tmp_path / "p.vipr", gap=0)
    if FAMILIES[seed % len(FAMILIES)].__name__ not in INEXACT_FAMILIES:
        assert (np.inf if found.infeasible else result.objective) == pytest.approx(
            enumerated_optimum(problem), abs=1e-5
        )


@pytest.mark.parametrize("seed", range(12))
def test_branching_models_against_highs(seed, tmp_path):
    problem = branching_milp(seed)
    model = as_model(problem)
    sign = -1 if seed % 2 else 1
    model.maximize, model.cost, model.offset = sign < 0, sign * model.cost, sign * model.offset
    result, found = proven(model, tmp_path / "p.vipr.gz", gap=0, nodes_per_task=5, cuts={"enabled": seed % 4 < 2})
    assert (np.inf if found.infeasible else sign * result.objective) == pytest.approx(highs_optimum(problem), abs=1e-4)


def test_cuts_are_splits_and_close_the_root(tmp_path):
    model = lp_file(tmp_path, "Maximize\n y\nSubject To\n y - 3 x <= 0\n y + 3 x <= 3\nGeneral\n x\nEnd\n")
    result, found = proven(model, tmp_path / "p.vipr", search={"propagation": False})
    assert found.lower == 0 and result.statistics.tallies["driver.tasks"].found == 1
    assert "{ uns" in (tmp_path / "p.vipr").read_text()


def test_equations_without_a_whole_solution_need_no_tree(tmp_path):
    text = "Minimize\n 0 s\nSubject To\n s - 14 p = 3\n s - 21 q = 5\n"
    text += "Bounds\n s free\n p free\n q free\nGeneral\n s p q\nEnd\n"
    assert proven(lp_file(tmp_path, text), tmp_path / "p.vipr")[1].infeasible


def test_an_lp_with_free_columns_gets_its_exact_optimum(tmp_path):
    text = "Minimize\n x + y + 2\nSubject To\n 17 x + 0.3 y >= 1\n 0.1 x + 19 y >= 1\nBounds\n x free\n y free\nEnd\n"
    result, found = proven(lp_file(tmp_path, text), tmp_path / "p.vipr")
    assert found.lower == found.upper == 2 + Fraction("35.6") / Fraction("322.97")
    assert result.certificate["kind"] == "dual"


def test_the_proof_overrules_a_tolerance(tmp_path):
    model = lp_file(tmp_path, "Minimize\n x\nSubject To\n 3 x >= 3.0000000003\nBounds\n x <= 5\nGeneral\n x\nEnd\n")
    assert proven(model, tmp_path / "p.vipr")[1].lower == 2


def test_a_conflict_far_below_the_tolerances(tmp_path):
    text = "Minimize\n x\nSubject To\n 0.3333333333333333 x + 0.7 y >= 1.7\nBounds\n x <= 3\n y <= 1\nEnd\n"
    assert proven(lp_file(tmp_path, text), tmp_path / "p.vipr")[1].infeasible


def test_numbers_count_as_written(tmp_path):
    long = lp_file(tmp_path, "Minimize\n x\nSubject To\n x >= 0.333333333333333333333\nEnd\n")
    assert proven(long, tmp_path / "p.vipr")[1].lower == Fraction("0.333333333333333333333")
    ranged = b"NAME\nROWS\n N z\n G r\nCOLUMNS\n x z -1 r 1\nRHS\n rhs r 0.1\nRANGES\n set r 0.2\nENDATA\n"
    assert proven(read_bytes(ranged), tmp_path / "p.vipr")[1].upper == Fraction("-0.3")


def test_only_needed_steps_are_written(tmp_path):
    model = fair_split(ITEMS)
    proven(model, path := tmp_path / "p.vipr", nodes_per_task=7)
    steps = path.read_text().split("\nDER ")[1].splitlines()[1:]
    assert len(steps) > 30 and [step.split()[-1] for step in steps].count("-1") == 1


@pytest.mark.parametrize(
    "settings",
    [
        {
            "backend": "simulated",
            "workers": 3,
            "simulation": {"crash": 0.05, "lose": 0.05, "delay": 0.1, "repeat": 0.1},
        },
        {"backend": "simulated", "workers": 3, "deterministic": True},
    ],
)
def test_faults_and_ordered_schedules(settings, tmp_path):
    result, _ = proven(fair_split(ITEMS), tmp_path / "p.vipr", nodes_per_task=4, **settings)
    assert result.objective == pytest.approx(fair_split_optimum(ITEMS))
    assert calls(result, "driver.lost_workers") or settings.get("deterministic")


def test_a_killed_worker(monkeypatch, tmp_path):
    killed = []

    def kill(pool, worker):
        killed.append(worker)
        os.kill(pool._children[worker].pid, signal.SIGKILL)

    monkeypatch.setattr("bnb.solving.prover.SCOUTING_SHARE", 0.0)  # so that the pool's first tasks are the proof's
    interfere(monkeypatch, "process", 5, kill)
    settings = {"backend": "process", "workers": 2, "nodes_per_task": 4, "time_limit": 600}
    result, _ = proven(fair_split(ITEMS), tmp_path / "p.vipr", **settings)
    assert result.objective == pytest.approx(fair_split_optimum(ITEMS))
    assert killed and calls(result, "driver.lost_workers") >= 1


def test_a_resume(tmp_path):
    model, path, saved = fair_split(ITEMS), tmp_path / "p.vipr", tmp_path / "saved"
    for resume in (None, saved):
        stopped = bnb.solve(model, proof=path, workers=1, node_limit=12, checkpoint=saved, resume=resume)
        assert stopped.status == "node_limit" and not path.exists()
    with pytest.raises(bnb.InputError, match="keeps a proof"):
        bnb.solve(model, resume=saved)
    result, _ = proven(model, path, resume=saved)
    assert result.objective == pytest.approx(fair_split_optimum(ITEMS))
    assert not calls(result, "proof.ordinary_solve")
    bnb.solve(model, workers=1, node_limit=1, checkpoint=saved)
    with pytest.raises(bnb.InputError, match="kept no proof"):
        bnb.solve(model, proof=path, resume=saved)


def test_what_cannot_be_proven_is_refused(tmp_path):
    path = tmp_path / "p.vipr"
    with pytest.raises(bnb.InputError, match="ordered sets"):
        bnb.solve(read_bytes(b"Maximize\n x + y\nSubject To\n x + y <= 1\nSOS\n s: S1:: x:1 y:2\nEnd\n"), proof=path)
    with pytest.raises(bnb.InputError, match="relax"):
        bnb.solve(fair_split(4), proof=path, relax=True)
    with pytest.raises(bnb.InputError, match="cannot write a proof"):
        bnb.solve(fair_split(4), proof=tmp_path / "missing" / "p.vipr")
    unbounded = bnb.solve(read_bytes(b"Maximize\n x\nSubject To\n x - y <= 1\nEnd\n"), proof=path)
    assert unbounded.status == "unbounded" and not path.exists()
