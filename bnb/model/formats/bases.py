"""Basis files in MPS's format, as CPLEX, Gurobi and CLP read and write them.

All rows are basic and all columns at their lower bounds, but for what the lines say. `XL` and `XU` make a column basic
in place of a row, which goes to its lower or its upper side. `UL` and `LL` put a column at its upper or lower bound.
"""

import os

import numpy as np

from bnb.errors import InputError
from bnb.model import Model
from bnb.model.basis import Basis
from bnb.model.formats.decoding import load
from bnb.model.formats.mps_writer import respell
from bnb.model.formats.naming import with_legal_names
from bnb.model.formats.text import FilePath, quote, write_lines
from lpcore.program import BasisStatus

_EXCHANGES = {"XL": BasisStatus.AT_LOWER, "XU": BasisStatus.AT_UPPER}
_PLACES = {"LL": BasisStatus.AT_LOWER, "UL": BasisStatus.AT_UPPER, "BS": BasisStatus.BASIC}


def read_basis(path: FilePath, model: Model) -> Basis:
    """Read a basis file of the model. It may use the model's names, or those that they have in an MPS file."""
    source, model = load(path), model.checked()
    written = with_legal_names(model, respell, [])
    places = {
        kind: {name: place for names in lists for place, name in enumerate(names)}
        for kind, lists in (
            ("column", (model.col_names, written.col_names)),
            ("row", (model.row_names, written.row_names)),
        )
    }
    listed: set[tuple[str, int]] = set()

    def place(kind: str, name: str, offset: int) -> int:
        if name not in places[kind]:
            raise source.error(offset, f"the model has no {kind} {quote(name)}")
        if (kind, places[kind][name]) in listed:
            raise source.error(offset, f"{kind} {quote(name)} is listed twice")
        listed.add((kind, places[kind][name]))
        return places[kind][name]

    columns, rows = np.full(model.num_cols, BasisStatus.AT_LOWER), np.full(model.num_rows, BasisStatus.BASIC)
    end = 0
    for line in source.data.splitlines(keepends=True):
        offset, end, fields = end, end + len(line), line.decode().split()
        code = fields[0].upper() if fields else "*"
        if code == "ENDATA":
            return Basis.of(Basis(columns, rows).fitted(model), model.num_cols)
        if code in _EXCHANGES and len(fields) >= 3:
            columns[place("column", fields[1], offset)] = BasisStatus.BASIC
            rows[place("row", fields[2], offset)] = _EXCHANGES[code]
        elif code in _PLACES and len(fields) >= 2:
            columns[place("column", fields[1], offset)] = _PLACES[code]
        elif code != "NAME" and not code.startswith("*"):
            found = quote(line.decode().strip())
            raise source.error(offset, f"expected XL or XU with a column and a row, or UL or LL with a column: {found}")
    raise source.error(end, "the file is cut short: it has no ENDATA")


def write_basis(path: FilePath, model: Model, basis: Basis | None = None) -> None:
    """Write a basis file, by default of the model's own basis. Names are spelt as in the model's MPS file."""
    if (basis := model.basis if basis is None else basis) is None:
        raise InputError(
            f"{os.fspath(path)}: the model has no basis to write; solve it as an LP with model.solve first"
        )
    basis.check_fits(model)
    model = with_legal_names(model.checked(), respell, [])
    basic = np.flatnonzero(basis.columns == BasisStatus.BASIC).tolist()
    tight = np.flatnonzero(basis.rows != BasisStatus.BASIC).tolist()
    # Other readers know a side only of a range: any other row is tight when its slack is at zero.
    is_range = np.isfinite(model.row_upper - model.row_lower) & (model.row_lower < model.row_upper)
    codes = np.where(is_range & (basis.rows == BasisStatus.AT_UPPER), "XU", "XL")
    lines = [f" {codes[i]} {model.col_names[j]:8}  {model.row_names[i]}" for j, i in zip(basic, tight, strict=False)]
    lines += [f" UL {model.col_names[j]}" for j in np.flatnonzero(basis.columns == BasisStatus.AT_UPPER).tolist()]
    write_lines(path, [f"NAME          {model.name}".rstrip(), *lines, "ENDATA"])
