"""The meaning of an LP file's records. `docs/reference/formats.md` lists the conventions."""

import re

import numpy as np

from bnb.model import INFINITE, Model
from bnb.model.formats.draft import Bound, Draft, PendingSet, SetRow, of_kind, with_infinities
from bnb.model.formats.generals import add_generals
from bnb.model.formats.halves import keep_rows
from bnb.model.formats.lp_names import check_names
from bnb.model.formats.lp_sections import LpSections
from bnb.model.formats.naming import make_unique
from bnb.model.formats.text import Source, quote
from bnb.modelling.packed_names import PackedNames
from lpcore.arrays import BoolArray

_PROBLEM_NAME = re.compile(rb"^\\[ \t]*Problem name[ \t]*:(.*)$", re.M | re.I)
_HEADER_LENGTH = 2000


def read_lp(source: Source) -> Model:
    sections = LpSections(source)
    sections.read()
    scanner = sections.scanner
    model = Model(maximize=sections.maximize, offset=scanner.offset)
    model._keep_packed("col_names", scanner.column_names.names())
    if named := _PROBLEM_NAME.search(source.data, 0, _HEADER_LENGTH):
        model.name = named[1].decode(errors="ignore").strip()
    if not abs(model.offset) < INFINITE:
        raise source.error(None, "the objective's constant is infinite")
    draft = Draft(source, model)
    check_names(draft, scanner)
    _name_rows(draft, sections)
    entries = scanner.entries.array()
    in_row, in_column, values = (entries[key].copy() for key in ("row", "column", "value"))
    draft.set_coefficients(in_row, in_column, values, scanner.entries.array, warn_of_repeats=False)
    _set_sides(draft, sections)
    _set_columns(draft, sections)
    for pending in sections.sets:
        draft.add_set(pending)
    rows = scanner.rows.array()
    for row in rows[rows["column"] >= 0]:
        draft.add_indicator(int(row["offset"]), int(row["row"]), int(row["column"]), int(row["value"]))
    _turn_rows_into_sets(draft, sections)
    add_generals(source, model, sections.generals, may_declare=True)
    return model


def _turn_rows_into_sets(draft: Draft, sections: LpSections) -> None:
    """Xpress writes a set as a row, with the weights as its coefficients."""
    model, sides = draft.model, sections.scanner.sides.array()
    marks = sides[of_kind(sides, *SetRow)]
    if not len(marks):
        return
    draft.refuse_any(marks[marks["value"] != 0], "the set {row} holds a number that is no column's weight")
    draft.refuse_any(
        marks[sections.scanner.rows.array()["column"][marks["row"]] >= 0], "a set cannot have an indicator"
    )
    entries = sections.scanner.entries.array()
    entries = entries[np.isin(entries["row"], marks["row"])]
    for mark, members in zip(marks, np.split(entries, np.searchsorted(entries["row"], marks["row"][1:])), strict=True):
        weights = list(zip(members["column"].tolist(), members["value"].tolist(), strict=True))
        kind = 1 if mark["kind"] == SetRow.S1 else 2
        draft.add_set(PendingSet(int(mark["offset"]), model.row_names[mark["row"]], kind, weights))
    kept = np.ones(len(model.row_names), dtype=bool)
    kept[marks["row"]] = False
    keep_rows(model, kept)


def _name_rows(draft: Draft, sections: LpSections) -> None:
    scanner = sections.scanner
    labels, rows = list(scanner.labels.names()), scanner.rows.array()
    if scanner.objective_label >= 0:
        draft.model.objective_name = labels[scanner.objective_label]
    given = [labels[label] if label >= 0 else "" for label in rows["group"].tolist()]
    draft.model._keep_packed("row_names", PackedNames.of(names := make_unique(given, "c")))
    if renamed := [row for row, name in enumerate(given) if name and name != names[row]]:
        message = f"a second row is named {quote(given[renamed[0]])}; it becomes {quote(names[renamed[0]])}"
        draft.source.warn(int(rows["offset"][renamed[0]]), message, len(renamed))


def _set_sides(draft: Draft, sections: LpSections) -> None:
    model, sides = draft.model, sections.scanner.sides.array()
    values = with_infinities(sides["value"])
    below, above = sides["kind"] != Bound.UP, sides["kind"] != Bound.LO
    model.row_lower, model.row_upper = np.full(draft.shape[0], -np.inf), np.full(draft.shape[0], np.inf)
    model.row_lower[sides["row"][below]] = values[below]
    model.row_upper[sides["row"][above]] = values[above]
    draft.check_sides(sides)


def _set_columns(draft: Draft, sections: LpSections) -> None:
    model, columns = draft.model, sections.scanner.columns.array()

    def listed(section: str) -> BoolArray:
        marked = np.zeros(len(columns), dtype=bool)
        marked[sections.lists[section].array()["column"]] = True
        return marked

    is_unused = columns["kind"] == 1
    tied = (sections.scanner.column_names.index(word) for general in sections.generals for word in general.words)
    is_unused[[column for column in tied if column >= 0]] = False
    unused = columns[is_unused]
    for offset in [*sections.rows_opened_by_new_words(), *unused["offset"].tolist()]:
        sections.refuse_unknown_heading(offset)
    draft.warn_of(unused, "column {column} is in no row and not in the objective")
    lone_negative = draft.set_bounds(sections.scanner.bounds.array())
    draft.warn_of(lone_negative, "{column} has a negative upper bound but keeps its lower bound 0; add '-inf <='")
    binary, semi_integer = listed("binary"), listed("semi_integer")
    model.integer = listed("general") | binary | semi_integer
    model.semicontinuous = listed("semi") | semi_integer
    _set_thresholds(draft, sections)
    model.col_lower[binary] = np.maximum(model.col_lower[binary], 0.0)
    model.col_upper[binary] = np.minimum(model.col_upper[binary], 1.0)


def _set_thresholds(draft: Draft, sections: LpSections) -> None:
    model, thresholds, bounds = draft.model, sections.scanner.thresholds.array(), sections.scanner.bounds.array()
    lower = model.col_lower[thresholds["column"]]
    cause = "{column} has both a lower bound and a threshold, which readers combine differently; give one"
    draft.refuse_any(thresholds[(lower != 0) & (lower != thresholds["value"])], cause)
    draft.refuse_any(thresholds[np.abs(thresholds["value"]) >= INFINITE], "the threshold of {column} is infinite")
    draft.assign(model.col_lower, thresholds, "column", thresholds["value"], "threshold")
    draft.set_xpress_thresholds(np.concatenate((thresholds["column"], bounds[bounds["kind"] == Bound.LO]["column"])))
