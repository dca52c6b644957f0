"""Reach the pools and the server's client, which live in a package above this one.

That package has a common name, and a program may have a `cluster.py` of its own, or be one. So ours is taken from the
folder that holds `bnb`, and bears the name only while one of its modules is imported. Python then finds the modules
inside it by their full names.
"""

import sys
import threading
from importlib import import_module, machinery, metadata, util
from pathlib import Path
from types import ModuleType
from typing import Any

from bnb.errors import SolveError

ROOT = Path(__file__).parents[2]

_lock = threading.RLock()


def load_entry_point(group: str, name: str) -> Any:
    try:
        # Asking our own distribution is far quicker than a scan of all that are installed.
        entry = metadata.distribution("bnb").entry_points.select(group=group)[name]
    except (metadata.PackageNotFoundError, KeyError):
        raise SolveError(f"{name!r} is not registered in {group}; install the bnb package again") from None
    return getattr(import_own(entry.module), entry.attr)


def import_own(name: str) -> ModuleType:
    """Import a module of a package that is installed beside `bnb`, whatever else has that package's name."""
    package = name.partition(".")[0]
    with _lock:
        ours = machinery.PathFinder.find_spec(package, [str(ROOT)])
        if ours is None or _origin(package) == ours.origin:
            return import_module(name)
        theirs = sys.modules.get(package)
        sys.modules[package] = util.module_from_spec(ours)  # its `__init__.py` holds no code
        try:
            return import_module(name)
        finally:
            if theirs is None:
                del sys.modules[package]
            else:
                sys.modules[package] = theirs


def _origin(package: str) -> str | None:
    """The file that a plain import gives, found without running it."""
    if package in sys.modules:
        return getattr(sys.modules[package], "__file__", None)
    return getattr(util.find_spec(package), "origin", None)
