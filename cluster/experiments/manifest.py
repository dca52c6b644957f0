"""`manifest.json`: what was run, with what, and on what."""

import os
import platform
import socket
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from bnb.runtime.machine import usable_cores, usable_memory
from cluster.build import build_id
from cluster.experiments.plan import Plan

LIBRARIES = ("numpy", "scipy", "ray", "highspy", "pyscipopt")


def describe_plan(plan: Plan) -> dict[str, Any]:
    return {
        "config_file": plan.source.path.name,
        "config_text": plan.source.text,
        "config": plan.config.model_dump(mode="json"),
        "models": {of.name: {"file": of.path.name, "sha256": of.sha256, "known": of.known} for of in plan.instances},
        "runs": len(plan.runs),
    }


def describe_start(place: str, cores: int) -> dict[str, Any]:
    """One start of the command. The hardware is that of the machine where the command runs."""
    versions = {"bnb": build_id(), "python": platform.python_version()}
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "place": place,
        "cores": cores,
        "load": round(os.getloadavg()[0], 2),
        "versions": versions,
        "hardware": {
            "host": socket.gethostname(),
            "system": platform.platform(),
            "processor": _processor(),
            "cores": usable_cores(),
            "memory_gb": round(usable_memory() / 1e9, 1),
        },
    }


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()
