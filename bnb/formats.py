"""Solution and basis files, for programs that read or write them. `docs/reference/formats.md` describes the formats."""

from bnb.model.formats import read_solution, read_solution_file, write_solution
from bnb.model.formats.bases import read_basis, write_basis

__all__ = ["read_basis", "read_solution", "read_solution_file", "write_basis", "write_solution"]
