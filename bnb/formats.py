"""Solution files, for programs that read or write them. `docs/formats.md` describes the format."""

from bnb.model.formats import read_solution, read_solution_file, write_solution

__all__ = ["read_solution", "read_solution_file", "write_solution"]
