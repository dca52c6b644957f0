"""The client's side of a batch: the models of a folder, and the tag that holds their jobs together."""

import hashlib
import os
import re
import secrets
from pathlib import Path

from bnb.errors import InputError

MODEL_FILE = re.compile(r"[^.].*\.(mps|lp|mof\.json)(\.(gz|bz2|xz))?", re.I | re.S)
LONGEST_STEM = 40


def models_in(folder: str | os.PathLike[str]) -> list[Path]:
    """By name, without those of its subfolders."""
    try:
        paths = sorted(path for path in Path(folder).iterdir() if MODEL_FILE.fullmatch(path.name) and path.is_file())
    except OSError as error:
        raise InputError(f"{os.fspath(folder)}: cannot read the folder: {error.strerror}") from None
    if not paths:
        raise InputError(f"{os.fspath(folder)} holds no model: no file is named *.mps, *.lp or *.mof.json")
    return paths


def new_tag(name: str, idempotency_key: str | None) -> str:
    """The same key gives the same tag, so that a repeated batch finds its jobs."""
    stem = re.sub(r"\W+", "-", name).strip("-")[:LONGEST_STEM] or "batch"
    seed = (idempotency_key or secrets.token_hex()).encode(errors="replace")
    return f"{stem}-{hashlib.sha256(seed).hexdigest()[:8]}"
