import json
import re
from html.parser import HTMLParser

import pytest

from bnb.errors import InputError
from cluster.experiments import runner
from cluster.experiments.charts import linear_axis, log_axis
from cluster.experiments.launcher import solver_version
from cluster.experiments.messages import Point
from cluster.experiments.results import cell
from cluster.experiments.runner import Launch, run_experiment
from tests.support.experiments import answer, planned, rows_in, two_models

CONFIG = 'models = ["models"]\nseeds = [0, 1]\n[options]\ntime_limit = 5\n'


class MadeUpPlace:
    """Answers at once, and remembers what it was asked."""

    name, cores, widest, status = "local", 2, 2, "optimal"

    def __init__(self):
        self.asked = []

    def attempt(self, request):
        self.asked.append(request.id)
        result = answer(self.status, -3.0, -3.0, solver_version=solver_version(request.solver), log="the log")
        result.trace.insert(0, Point(0.5, None, -4.0, 0))
        return result

    def close(self):
        pass


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts the experiment, and returns the runs that it made."""
    two_models(tmp_path)

    def start(text=CONFIG, **launch):
        place = MadeUpPlace()
        monkeypatch.setattr(runner, "LocalPlace", lambda: place)
        run_experiment(planned(tmp_path, text), tmp_path / "out", Launch(quiet=True, **launch))
        return place.asked

    return start


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_record(start, tmp_path):
    start(CONFIG + "[grid]\ngap = [0.5]\ncuts.enabled = [false]")
    row = rows_in(tmp_path / "out")[0]
    expected = {"model": "a", "solver": "bnb", "variant": "default", "seed": "0", "options.gap": "0.5", "gap": "0"}
    assert row.items() >= (expected | {"cuts.enabled": "false", "objective": "-3", "primal_dual_integral": "1"}).items()
    home = tmp_path / "out/runs" / row["run"]
    assert (home / "log.txt").read_text() == "the log"
    assert (home / "trace.csv").read_text() == "seconds,objective,bound,nodes\n0.5,,-4.0,0\n1.0,-3.0,-3.0,0\n"
    manifest = json.loads((tmp_path / "out/manifest.json").read_text())
    assert (manifest["version"], manifest["config"]["seeds"], list(manifest["models"])) == (1, [0, 1], ["a", "b"])
    assert manifest["starts"][0].keys() >= {"versions", "hardware"}


def test_only_what_is_missing_is_run(start, tmp_path):
    first = start()
    table = rows_in(tmp_path / "out")
    assert start("# a remark\n" + CONFIG) == []
    assert rows_in(tmp_path / "out") == table
    (tmp_path / "out/runs" / first[0] / "result.json").write_text("{")
    assert start() == first[:1]
    more = start(CONFIG.replace("[0, 1]", "[0, 1, 2]"))
    assert len(more) == 2 and not set(more) & set(first)


@pytest.mark.parametrize(
    ("text", "cause", "repeated"),
    [
        (CONFIG.replace("5", "6"), "time_limit was 5 and is now 6", 4),
        (CONFIG + "cuts.mir = false", "cuts.mir was not set and is now false", 4),
        (CONFIG.replace("[0, 1]", "[0]"), "no longer asks for it", 0),
        (CONFIG, "the model file has changed", 2),
    ],
)
def test_a_change_is_noticed_and_nothing_is_overwritten_unasked(start, tmp_path, text, cause, repeated):
    start()
    if text == CONFIG:
        (tmp_path / "models/b.lp").write_text("Minimize\n x\nEnd\n")
    before = contents(tmp_path / "out")
    with pytest.raises(InputError, match=f"{cause}.*--overwrite"):
        start(text)
    assert contents(tmp_path / "out") == before
    assert len(start(text, overwrite=True)) == repeated
    assert start(text) == []


def test_another_build_reports_on_old_runs_but_does_not_add_to_them(start, monkeypatch):
    start()
    monkeypatch.setattr("cluster.experiments.launcher.build_id", lambda: "9.9")
    assert start() == []
    with pytest.raises(InputError, match=r"and this is bnb 9\.9"):
        start(CONFIG.replace("[0, 1]", "[0, 1, 2]"))
    assert len(start(overwrite=True)) == 4


def test_failed_runs_are_repeated_only_on_request(start, monkeypatch):
    start(CONFIG.replace("[0, 1]", "[0]"))
    with monkeypatch.context() as patch:
        patch.setattr(MadeUpPlace, "status", "crashed")
        failed = start()
    assert start() == []
    assert sorted(start(retry_failed=True)) == sorted(failed)


def test_a_folder_that_is_foreign_newer_or_busy_is_left_alone(start, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/results.csv").write_text("mine")
    with pytest.raises(InputError, match="no sound manifest"):
        start()
    with runner.Folder(tmp_path / "out").locked(), pytest.raises(InputError, match="another experiment is running"):
        start(overwrite=True)
    (tmp_path / "out/manifest.json").write_text('{"format": "bnb experiment", "version": 2}')
    with pytest.raises(InputError, match="format version 2 is unknown"):
        start(overwrite=True)
    assert (tmp_path / "out/results.csv").read_text() == "mine"


def test_other_files_in_the_folder_survive(start, tmp_path):
    foreign = tmp_path / "out/runs/mine/result.json"
    foreign.parent.mkdir(parents=True)
    foreign.write_text("{}")
    start(overwrite=True)
    assert foreign.read_text() == "{}"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(1)", " =1", "\t=1", "\r=1", "a;=1", 'a;"=1', "a\n=1"])
def test_no_cell_starts_a_formula(text):
    assert not any(part.lstrip(' "').startswith(tuple("=+-@")) for part in re.split("[;\t\r\n]", cell(text)))


def test_names_stay_text(start, tmp_path):
    name = "=<img src=x onerror=alert(1)>"
    (tmp_path / "models/a.lp").rename(tmp_path / f"models/{name}.lp")
    start(f'title = "</title>{name}"\n{CONFIG}[variants."{name}"]\n[variants."../.."]\n[optima]\n"{name}" = 1')
    assert rows_in(tmp_path / "out")[0].items() >= {"model": f"'{name}", "variant": f"'{name}"}.items()
    assert len(list((tmp_path / "out/runs").iterdir())) == 8

    tags, links, texts = [], [], []
    parser = HTMLParser()
    parser.handle_data = texts.append
    parser.handle_starttag = lambda tag, attributes: (
        tags.append(tag),
        links.extend(value for key, value in attributes if key in ("href", "src")),
    )
    parser.feed((tmp_path / "out/report.html").read_text())
    assert "img" not in tags and tags.count("script") == 1 and name in "".join(texts)
    assert links and all((tmp_path / "out" / link).is_file() for link in links)


@pytest.mark.parametrize(("low", "high"), [(0, 0), (-3, 7), (1e9, 1e9 + 1), (1e-7, 3e-7), (5, 5), (-1e15, 2)])
def test_a_linear_axis_has_distinct_ticks_within_it(low, high):
    axis = linear_axis(low, high)
    assert 2 <= len({label for _, label in axis.ticks}) == len(axis.ticks) <= 7
    assert all(-1e-6 <= axis.share(float(label.replace(",", ""))) <= 1 + 1e-6 for _, label in axis.ticks)


@pytest.mark.parametrize(("low", "high"), [(1, 2), (0.011, 0.019), (1, 1e12), (1e-4, 3600)])
def test_a_logarithmic_axis_has_a_few_ticks(low, high):
    assert 2 <= len(log_axis(low, high).ticks) <= 7
