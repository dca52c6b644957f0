"""Model and solution files. `docs/reference/formats.md` describes them."""

from bnb.model.formats.decoding import read_text
from bnb.model.formats.files import read, read_bytes, write
from bnb.model.formats.solutions import SolutionFile, read_solution, read_solution_file, write_solution

__all__ = [
    "SolutionFile",
    "read",
    "read_bytes",
    "read_solution",
    "read_solution_file",
    "read_text",
    "write",
    "write_solution",
]
