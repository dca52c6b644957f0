import json
import sys

import pytest

import bnb
from bnb import textbook
from cluster.cli import explain as command
from cluster.cli.main import main
from tests.support.classroom import CYCLING, TWO_INTEGERS, TWO_VARIABLES, parsed, roomy_model


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cluster.cli.explain.show_log", lambda *_: None)
    monkeypatch.setattr("cluster.cli.convert.show_log", lambda *_: None)
    (tmp_path / "lp.lp").write_text(TWO_VARIABLES)
    (tmp_path / "milp.lp").write_text(TWO_INTEGERS)
    (tmp_path / "sos.lp").write_text(TWO_VARIABLES.replace("End", "SOS\n s: S1:: x1:1 x2:2\nEnd"))
    bnb.write(roomy_model(0, 60, 3), tmp_path / "large.mps")

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["bnb", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_the_help_lists_every_method():
    assert tuple(command.METHODS.split(", ")) == textbook.METHODS


def test_text_and_json(run):
    code, text, _ = run("explain", "lp.lp", "--method", "primal-tableau")
    assert code == 0 and "x1 enters and a leaves" in text and "x1 = 13/5, x2 = 4/5" in text
    answer = json.loads(run("explain", "lp.lp", "--add-row", "x1 <= 2", "--set-side", "b=11/2", "--json")[1])
    assert (answer["status"], answer["objective"], answer["exact_objective"]) == ("optimal", -6.5, "-13/2")
    assert answer["steps"][-1]["point"] == [2, 0.5]


def test_long_runs_are_thinned_unless_asked(run):
    steps = len(json.loads(run("explain", "lp.lp", "--method", "short-step", "--json")[1])["steps"])
    assert f"of {steps} steps shown" in run("explain", "lp.lp", "--method", "short-step")[1]
    assert run("explain", "lp.lp", "--method", "short-step", "--every-step")[1].count("\n") > steps


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["large.mps"], "use `bnb solve`"),
        (["sos.lp"], "use `bnb solve`"),
        (["absent.lp"], "absent.lp"),
        (["lp.lp", "--method", "karmarkar"], "choose from primal-tableau"),
        (["lp.lp", "--rule", "steepest"], "choose from dantzig"),
        (["lp.lp", "--method", "barrier", "--rule", "bland"], "does not pivot"),
        (["lp.lp", "--method", "revised", "--add-row", "x1 <= 2"], "dual-tableau"),
        (["lp.lp", "--add-row", "x9 <= 2"], "no column 'x9'"),
        (["lp.lp", "--add-row", "x1 <="], "is not a row"),
        (["lp.lp", "--set-side", "a=inf"], "ROW=VALUE"),
        (["lp.lp", "--set-side", "z=1"], "no row 'z'"),
        (["lp.lp", "--plot", "picture.txt"], ".png"),
        (["lp.lp", "--plot", "absent/picture.png"], "cannot be written"),
    ],
)
def test_bad_input_is_named(run, words, cause):
    code, text, errors = run("explain", *words)
    assert (code, text) == (2, "") and cause in errors


def test_a_plot_without_matplotlib_says_what_to_install(run, monkeypatch):
    monkeypatch.delitem(sys.modules, "lpcore.textbook.plots", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    code, _, errors = run("explain", "lp.lp", "--plot", "picture.png")
    assert code == 2 and "pip install matplotlib" in errors


def test_the_picture_of_a_tree(run, tmp_path):
    assert run("explain", "milp.lp", "--plot", "tree.png")[0] == 0
    assert (tmp_path / "tree.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "method", "label"),
    [
        (TWO_VARIABLES, "primal-tableau", "basic points"),
        (TWO_VARIABLES, "long-step", "central path"),
        (TWO_VARIABLES, "ellipsoid", "first 16 ellipsoids"),
        (CYCLING, "infeasible-ipm", "primal residual"),
    ],
)
def test_what_each_picture_shows(text, method, label):
    from lpcore.textbook.plots import figure_of

    lines = {line.get_label(): line for line in figure_of(bnb.explain(parsed(text), method)).axes[0].lines}
    assert label in lines
    if label in ("basic points", "central path"):
        assert lines[label].get_xydata()[-1] == pytest.approx([2.6, 0.8], abs=1e-3)


def test_convert_writes_the_dual(run):
    assert run("convert", "lp.lp", "dual.lp", "--dual")[0] == 0
    found = bnb.explain("dual.lp")
    assert (found.lp.maximize, found.objective, found.solution) == (True, -8, {"a": -2, "b": -1})
    code, _, errors = run("convert", "milp.lp", "dual.lp", "--dual")
    assert code == 2 and "only an LP has a dual" in errors
