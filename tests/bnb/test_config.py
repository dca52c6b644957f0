import re
from pathlib import Path

import pytest

from bnb import InputError, Options
from bnb.core.config import make_options, parse_setting, read_config

ROOT = Path(__file__).parents[2]


def test_later_layers_win_key_by_key():
    options = make_options(
        {"gap": 0.1, "seed": 3, "simulation": {"crash": 0.5, "lose": 0.5}, "time_limit": 5},
        parse_setting("simulation.lose = 0.25"),
        parse_setting("time-limit=none"),
        parse_setting("cuts.enabled=off"),
        {"gap": "0.2"},
    )
    assert (options.gap, options.seed, options.time_limit, options.cuts.enabled) == (0.2, 3, None, False)
    assert (options.simulation.crash, options.simulation.lose) == (0.5, 0.25)


@pytest.mark.parametrize(("text", "megabytes"), [("500", 500), ("500MB", 500), ("1.5 gb", 1500), ("1GiB", 1073.741824)])
def test_memory_sizes(text, megabytes):
    assert make_options({"memory_limit": text}).memory_limit == megabytes


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gapp": 1}, "did you mean gap"),
        ({"cuts.enabeld": 1}, "did you mean cuts.enabled"),
        ({"cuts": "off"}, "group of options"),
        ({"gap": 1, "gap.x": 1}, "gap.x"),
        ({"gap": -1}, "option gap"),
        ({"gap": "nan"}, "option gap"),
        ({"time_limit": "nan"}, "option time_limit"),
        ({"workers": 0}, "option workers"),
        ({"memory_limit": "lots"}, "option memory_limit"),
        ({"backend": "mpi"}, "'process'"),
        ({"backend": "process", "address": "head:6379"}, "Ray cluster"),
        ({"backend": "inline", "workers": 2}, "one worker"),
    ],
)
def test_wrong_options_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        make_options(settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_file_as_people_save_it(tmp_path, encoding):
    path = tmp_path / "run.toml"
    path.write_bytes('version = 1\r\ncheckpoint = "état"\r\n[cuts]\r\nenabled = false'.encode(encoding))
    assert read_config(path) == {"checkpoint": tmp_path / "état", "cuts.enabled": False}


@pytest.mark.parametrize(
    ("text", "message"),
    [("version = 2", "version 2"), ("seed = 1\ngap = -1", "line 2: option gap"), ("\n\ngap = 0,1", "line 3")],
)
def test_a_wrong_config_file_is_named(tmp_path, text, message):
    (tmp_path / "run.toml").write_text(text)
    with pytest.raises(InputError, match=rf"run\.toml.*{message}"):
        read_config(tmp_path / "run.toml")


def test_the_shipped_configs_are_valid_and_change_something():
    experiment = re.compile(r"^(models|title)\s*=", re.MULTILINE)
    paths = [path for path in (ROOT / "configs").glob("*.toml") if not experiment.search(path.read_text())]
    assert paths
    assert all(make_options(read_config(path)) != Options() for path in paths)
