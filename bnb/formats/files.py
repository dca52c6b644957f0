"""Reading a model from a file, whatever its format."""

from bnb.formats.mps_reader import read_mps
from bnb.formats.text import SIZE_LIMIT, FilePath, Source, decode, load
from bnb.model import Model


def read(path: FilePath, *, size_limit: int = SIZE_LIMIT) -> Model:
    """Read an MPS or LP file, plain or packed; `-` is standard input."""
    return _parse(load(path, size_limit))


def read_bytes(content: bytes, name: str = "model", *, size_limit: int = SIZE_LIMIT) -> Model:
    """Read the content of a model file; messages call it `name`."""
    return _parse(decode(content, name, size_limit))


def _parse(source: Source) -> Model:
    model = read_mps(source)
    model.warnings = source.warnings
    source.log_warnings()
    return model
