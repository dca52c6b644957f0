"""Every public name, argument, flag, option and route of release e473ccd is still there."""

import inspect
import json
from enum import EnumType
from functools import reduce
from importlib import import_module
from pathlib import Path

import typer

from bnb.core.config import defaults
from cluster.cli.main import app
from tests.support.service import Server

SURFACE = json.loads((Path(__file__).parents[1] / "fixtures" / "e473ccd" / "surface.json").read_text())


def test_names_keep_their_arguments_in_their_order():
    for entry, old in SURFACE["names"].items():
        module, path = entry.split(":")
        assert path.split(".")[0] in import_module(module).__all__, entry
        thing = reduce(getattr, path.split("."), import_module(module))
        if old and not isinstance(thing, EnumType):  # whose arguments are Python's own
            new = inspect.signature(thing).parameters
            assert set(old) <= set(new), entry
            by_place = [name for name, each in new.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
            kept = [name for name in old if name in by_place]
            assert by_place[: len(kept)] == kept, entry


def test_commands_keep_their_flags():
    commands = typer.main.get_command(app).commands
    for name, old in SURFACE["flags"].items():
        assert set(old) <= {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}, name


def test_options_keep_their_keys():
    assert set(SURFACE["options"]) <= set(defaults())


def test_routes_answer(tmp_path):
    with Server(tmp_path) as server, server.http() as http:
        job = http.post("/v1/jobs", files={"model": ("a.lp", b"Minimize\n x\nEnd\n")}).json()["id"]
        with server.client() as client:
            client.result(job)
        for route in sorted(SURFACE["routes"], reverse=True):  # the deletion comes last
            method, path = route.split()
            answer = http.request(method, path.format(job_id=job, name="log" if "jobs" in path else "main.js"))
            assert answer.status_code not in (404, 405) and answer.status_code < 500, route
