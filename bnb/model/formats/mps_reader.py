"""The meaning of an MPS file's records. `docs/reference/formats.md` lists the conventions."""

import math

import numpy as np

from bnb.errors import InputError
from bnb.model import INFINITE, Model
from bnb.model.formats.draft import Bound, Draft, RecordArray, cached_parts, of_kind, selected, with_infinities
from bnb.model.formats.generals import add_generals
from bnb.model.formats.mps_sections import MpsSections
from bnb.model.formats.text import Source, quote
from lpcore.arrays import IntArray

_OBJECTIVE, _DROPPED = -1, -2
_LAYOUTS = {"free": "", "fixed": "fixed columns", "tabbed": "fields split at tabs"}


def read_mps(source: Source) -> Model:
    sections = _read_sections(source)
    scanner = sections.scanner
    model = Model(name=sections.name, maximize=bool(sections.maximize))
    model._keep_packed("col_names", scanner.column_names.names())
    draft = Draft(sections.source, model)
    places = _place_rows(draft, sections)
    _set_coefficients(draft, sections, places)
    _set_sides(draft, sections, places)
    _set_columns(draft, sections)
    for pending in sections.sets:
        draft.add_set(pending)
    for row, (offset, column, value) in sections.indicators.items():
        if places[row] < 0:
            raise draft.source.error(offset, "an N row cannot have an indicator")
        draft.add_indicator(offset, int(places[row]), column, value)
    add_generals(draft.source, model, sections.generals, may_declare=False)
    source.warnings = draft.source.warnings
    return model


def _read_sections(source: Source) -> MpsSections:
    """Read by blanks, then by position, then by tabs. If all fail, the first that came furthest knows the cause."""
    failures: list[tuple[int, int, InputError]] = []  # line, offset and error
    for layout, need in _LAYOUTS.items():
        if layout == "tabbed" and b"\t" not in source.data:
            break
        data = source.data.expandtabs() if layout == "fixed" else source.data
        sections = MpsSections(Source(source.name, data, list(source.warnings)), layout)
        try:
            sections.read()
        except InputError as error:
            failures.append((data.count(b"\n", 0, sections.offset), sections.offset, error))
            continue
        if failures:
            sections.source.warnings.append(
                f"{source.place(failures[0][1])}: this line needs {need}, so names may hold spaces"
            )
        return sections
    raise max(failures, key=lambda failure: failure[0])[2]


def _place_rows(draft: Draft, sections: MpsSections) -> IntArray:
    """Name the model's rows, and return the place of each row of the file among them."""
    rows, names = sections.scanner.rows.array(), sections.scanner.row_names.names()
    free = np.flatnonzero(rows["kind"] == ord("N")).tolist()
    objective = free[0] if free else None
    if sections.objective is not None:
        offset, name = sections.objective
        objective = sections.scanner.row_names.index(name)
        if objective not in free:
            raise draft.source.error(offset, f"OBJNAME names {quote(name)}, which is not an N row")
    kept = rows["kind"] != ord("N")
    places = np.where(kept, np.cumsum(kept) - 1, _DROPPED).astype(np.int32)
    if objective is not None:
        places[objective] = _OBJECTIVE
        draft.model.objective_name = names[objective]
        free.remove(objective)
    if free:
        message = f"the N row {quote(names[free[0]])} is not the objective and limits nothing, so it is left out"
        draft.source.warn(int(rows["offset"][free[0]]), message, len(free))
    draft.model._keep_packed("row_names", names.without(np.flatnonzero(~kept).tolist()))
    return places


def _renumbered(records: RecordArray, places: IntArray) -> RecordArray:
    records["row"] = places[records["row"]]
    return records[records["row"] != _DROPPED] if (places == _DROPPED).any() else records


def _set_coefficients(draft: Draft, sections: MpsSections, places: IntArray) -> None:
    def locate() -> RecordArray:
        """Only a message needs the entries' places, so the file is scanned again for them."""
        again = MpsSections(Source(draft.source.name, draft.source.data), sections.layout, locating=True)
        again.read()
        return _renumbered(again.scanner.located.array(), places)

    rows, columns, values = sections.scanner.entries.take()
    for part in cached_parts(len(rows)):
        rows[part] = places[rows[part]]
    if (places == _DROPPED).any():
        kept = rows != _DROPPED
        rows, columns, values = rows[kept], columns[kept], values[kept]
    draft.set_coefficients(rows, columns, values, locate, warn_of_repeats=True)


def _first_set(draft: Draft, sections: MpsSections, records: RecordArray, section: str) -> RecordArray:
    """A section may hold several named sets, of which the first counts."""
    groups = records["group"]
    named = groups[groups >= 0]
    if not len(named) or (named == named[0]).all():
        return records
    other = (groups >= 0) & (groups != named[0])
    names, first_other = sections.scanner.set_names.names(), records[other][0]
    message = f"{section} set {quote(names[first_other['group']])} is ignored: only {quote(names[named[0]])} counts"
    draft.source.warn(int(first_other["offset"]), message, int(other.sum()))
    return records[~other]


def _set_sides(draft: Draft, sections: MpsSections, places: IntArray) -> None:
    model, scanner = draft.model, sections.scanner
    kinds = scanner.rows.array()["kind"][places >= 0]
    sides = _renumbered(_first_set(draft, sections, scanner.sides.array(), "RHS"), places)
    constants, sides = sides[sides["row"] == _OBJECTIVE], selected(sides, sides["row"] >= 0)
    draft.refuse_any(constants[np.abs(constants["value"]) >= INFINITE], "the objective's constant is infinite")
    if len(constants):
        model.offset = 0.0 - float(constants["value"][-1])
        draft.warn_of(constants[:-1], "the objective's constant is given again later; the later one counts")
    side = np.zeros(len(kinds))
    draft.assign(side, sides, "row", with_infinities(sides["value"]), "right-hand side")
    model.row_lower = np.where(kinds == ord("L"), -np.inf, side)
    model.row_upper = np.where(kinds == ord("G"), np.inf, side)

    ranges = _renumbered(_first_set(draft, sections, scanner.ranges.array(), "RANGES"), places)
    draft.warn_of(ranges[ranges["row"] == _OBJECTIVE], "a range on the objective has no meaning and is ignored")
    ranges = ranges[ranges["row"] >= 0]
    draft.refuse_any(ranges[np.isinf(side[ranges["row"]])], "row {row} has a range but an infinite right-hand side")
    width = np.full(len(kinds), np.nan)
    draft.assign(width, ranges, "row", with_infinities(ranges["value"]), "range")
    ranged = ~np.isnan(width)
    downward = ranged & ((kinds == ord("L")) | ((kinds == ord("E")) & (width < 0)))
    upward = ranged & ~downward
    model.row_lower[downward] = side[downward] - np.abs(width[downward])
    model.row_upper[upward] = side[upward] + np.abs(width[upward])
    for row in np.flatnonzero(np.isfinite(width) & ((width != np.rint(width)) | (side != np.rint(side)))).tolist():
        near, reach = float(side[row]), math.copysign(width[row], 1 if upward[row] else -1)
        if near + reach != near:
            model.range_parts[row, near + reach] = near, reach
    draft.check_sides(sides)


def _set_columns(draft: Draft, sections: MpsSections) -> None:
    model, columns = draft.model, sections.scanner.columns.array()
    bounds = _first_set(draft, sections, sections.scanner.bounds.array(), "BOUNDS")
    # PuLP lists a column without entries under BOUNDS alone.
    draft.warn_of(columns[columns["group"] == 1], "column {column} is not in COLUMNS and is added with no entries")
    semi = of_kind(bounds, Bound.SC, Bound.SI)
    no_limit = semi & (bounds["value"] == 0)
    draft.warn_of(bounds[no_limit], "the semi-continuous bound 0 of {column} is read as no upper bound")
    bounds["value"][no_limit] = np.inf
    lone_negative = draft.set_bounds(bounds)
    model.col_lower[lone_negative["column"]] = -np.inf
    draft.warn_of(lone_negative, "{column} has a negative upper bound and no lower one, so it is unbounded below")

    model.integer = columns["kind"] == 1
    unbounded = model.integer.copy()
    unbounded[bounds["column"]] = False
    model.col_upper[unbounded] = 1.0
    draft.warn_of(columns[unbounded], "the integer column {column} has no bounds and is read as 0 or 1")
    model.integer[bounds["column"][of_kind(bounds, Bound.LI, Bound.UI, Bound.BV, Bound.SI)]] = True
    model.semicontinuous = np.zeros(len(columns), dtype=bool)
    model.semicontinuous[bounds["column"][semi]] = True
    draft.set_xpress_thresholds(bounds[of_kind(bounds, Bound.LO, Bound.LI)]["column"])
