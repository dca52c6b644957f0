"""Build the manual's site as `make docs` does, with every connection refused."""

import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
import typer

from bnb import Options
from bnb.core.config import defaults
from bnb.plugins.toolkit import Toolkit
from cluster.cli.main import app

ROOT = Path(__file__).parent.parent
PUBLIC = re.findall(r"generated: module (\S+)", (ROOT / "docs/reference/python.md").read_text())
OFFLINE_SPHINX = """
import os, sys
from sphinx.cmd.build import main

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print("the build used the network:", event, arguments, file=sys.stderr, flush=True)
        os._exit(3)

sys.addaudithook(refuse)
sys.exit(main(sys.argv[1:]))
"""

pytestmark = pytest.mark.slow


def build(source, target):
    (flags,) = re.findall(r"sphinx-build (.*) docs build/docs", (ROOT / "Makefile").read_text())
    command = [sys.executable, "-c", OFFLINE_SPHINX, *flags.split(), "-c", ROOT / "docs", source, target]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    done = build(ROOT / "docs", folder := tmp_path_factory.mktemp("site"))
    assert done.returncode == 0, done.stderr
    return folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.loads, self.links, self.text = set(), [], [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.ids.add(found.get("id"))
        (self.links if tag == "a" else self.loads).extend(found[key] for key in ("href", "src") if found.get(key))

    def handle_data(self, data):
        self.text += data


def test_the_site_loads_only_its_own_files_and_its_links_lead_somewhere(site):
    pages = {path: Page(path) for path in site.rglob("*.html")}
    assert len(pages) > len(list((ROOT / "docs").rglob("*.md")))
    for path, page in pages.items():
        for address in page.loads + [link for link in page.links if not link.startswith("https://")]:
            name, _, anchor = address.partition("#")
            target = (path.parent / name.partition("?")[0]).resolve() if name else path
            assert target.is_file(), (path, address)
            assert not anchor or anchor in pages[target].ids, (path, address)
    for style in site.rglob("*.css"):
        assert not re.search(r"""(url\(|@import\s)\s*["']?(https?:)?//""", style.read_text()), style


def test_the_reference_is_complete(site):
    options, plugins, commands, python = (
        Page(site / f"reference/{name}.html") for name in ("options", "plugins", "command-line", "python")
    )
    assert set(defaults()) <= set(options.text.split())
    for name, values in Toolkit(Options()).parameters().items():
        assert name in plugins.text
        assert {f"{name}.{key}" for key in values.keys() - {"enabled", "effort"}} <= set(plugins.text.split())
    for name, command in typer.main.get_command(app).commands.items():
        assert f"bnb-{name}" in commands.ids
        assert all(flag in commands.text for each in command.params for flag in each.opts if flag.startswith("-"))
    for module in PUBLIC:
        assert {f"{module}.{name}" for name in __import__(module, fromlist=["__all__"]).__all__} <= python.ids
    assert {"bnb.Model.add_variables", "bnb.Result.dual", "cluster.service.Client.submit"} <= python.ids


def test_a_broken_link_fails_the_build(tmp_path):
    (source := tmp_path / "pages").mkdir()
    shutil.copy(ROOT / "docs/glossary.md", source)
    links = "[fine](glossary.md#glossary) [page](lost-page.md) [heading](glossary.md#lost-heading)"
    (source / "index.md").write_text(f"# Home\n\n{links}\n\n```{{toctree}}\nglossary\n```\n")
    done = build(source, tmp_path / "site")
    assert done.returncode == 1
    assert done.stderr.count("WARNING") == 2 and "lost-page" in done.stderr and "lost-heading" in done.stderr
