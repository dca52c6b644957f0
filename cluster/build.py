"""Which build of the package this is."""

import hashlib
from functools import cache
from importlib import machinery, metadata
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = ("lpcore", "bnb", "cluster")


def version() -> str:
    try:
        return metadata.version("bnb")
    except metadata.PackageNotFoundError:
        return "unknown"


@cache
def build_id() -> str:
    """The version and a digest of the source: installs from different commits may share a version number."""
    digest = hashlib.sha256()
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return f"{version()}+{digest.hexdigest()[:8]}"


def uncompiled_kernels() -> list[str]:
    """The kernels with no extension module beside them."""
    kernels = (
        path
        for package in PACKAGES[:2]
        for path in (ROOT / package).rglob("*.py")
        if path.with_suffix(".pxd").exists() or b"\nimport cython\n" in path.read_bytes()
    )
    return sorted(
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in kernels
        if not any(path.with_name(path.stem + suffix).exists() for suffix in machinery.EXTENSION_SUFFIXES)
    )
