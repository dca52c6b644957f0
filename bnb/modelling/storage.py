"""Where a model keeps its numbers and names while it is edited.

An edit moves the model's arrays into a `Draft`, and the next read of any of them moves them back. So a run of edits
takes linear time, and whoever reads the model sees only plain arrays. Names make the same trip on their own.
Those from a file stay packed until someone asks for their list, which a solve does not.
"""

import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bnb.errors import InputError
from bnb.modelling.draft import NUMBERS, Draft
from bnb.modelling.names import Ledger, Names
from bnb.modelling.numbering import Numbering
from bnb.modelling.packed_names import PackedNames

NAMES = {"col_names": ("cost", "x"), "row_names": ("row_lower", "c")}  # a vector of their length, and their prefix

SHORT_VECTOR = 2000  # copying one is quicker than a trip through a draft

_settling = threading.RLock()  # threads may read one model at once


class Storage:
    _columns = _rows = Numbering()

    def _edit(self) -> Draft:
        state = self.__dict__
        if "_draft" not in state:
            with _settling:
                state["_draft"] = Draft(state)
        return state["_draft"]

    def _set_one(self, field: str, place: int, value: float) -> None:
        state = self.__dict__
        vector = state.get(field)
        if type(vector) is np.ndarray and place < len(vector) <= SHORT_VECTOR and vector.dtype == np.float64:
            vector = state[field] = vector.copy()
            vector[place] = value
        else:
            self._edit().vectors[field][place] = value

    def _vector(self, field: str) -> Any:
        with _settling:
            state = self.__dict__
            if (draft := state.get("_draft")) is not None:
                if field in draft.vectors:
                    return draft.view(field)
                state = draft.old
            sound = isinstance(state[field], np.ndarray) and (len(state[field]) or not len(state["cost"]))
            return state[field] if sound else self._edit().view(field)

    def _names(self, field: str) -> Names:
        state, key = self.__dict__, f"_{field}"
        if key not in state:
            vector, prefix = NAMES[field]
            numbering = self._columns if field == "col_names" else self._rows
            state[key] = Names(state[field], len(self._vector(vector)), prefix, len(numbering.gone))
            del state[field]
        return state[key]

    def _keep_packed(self, field: str, names: PackedNames) -> None:
        self.__dict__[f"_{field}"] = Names(names, len(names), NAMES[field][1], 0)
        self.__dict__.pop(field, None)

    def _packed(self, field: str) -> PackedNames | None:
        names = self.__dict__.get(f"_{field}")
        return names.old if names is not None and not names.new and isinstance(names.old, PackedNames) else None

    def _as_kept(self, field: str) -> Sequence[str]:
        """The names, packed if they still are."""
        return self._packed(field) or getattr(self, field)

    def _listed(self, field: str) -> list[str]:
        if not getattr(self, field):
            self._names(field)
        return getattr(self, field)

    def _ledger(self, field: str) -> Ledger:
        names, ledger = self.__dict__.get(field) or self._listed(field), self.__dict__.get(key := f"_ledger_of_{field}")
        if ledger is None or ledger.names != names:
            ledger = self.__dict__[key] = Ledger(names)
        return ledger

    def _name(self, field: str, index: int) -> str:
        return (self._packed(field) or self._listed(field))[index]

    def _place(self, field: str, name: str, kind: str) -> int:
        names, key = self._listed(field), f"_places_of_{field}"
        place = self.__dict__.get(key, {}).get(name, len(names))
        if place >= len(names) or names[place] != name:
            self.__dict__[key] = {each: k for k, each in enumerate(names)}
            if name not in self.__dict__[key]:
                raise InputError(f"the model has no {kind} named {name!r}")
        return self.__dict__[key][name]

    def _private_list(self, name: str) -> list[Any]:
        """The list to append to. Copies of a model share their lists, so the first edit takes a new one."""
        if self.__dict__.get(f"_own_{name}") is not getattr(self, name):
            self.__dict__[name] = self.__dict__[f"_own_{name}"] = list(getattr(self, name))
        return getattr(self, name)

    def _settle(self, field: str) -> None:
        with _settling:
            state = self.__dict__
            if field in NUMBERS and "_draft" in state:
                state.update(state["_draft"].fields())
                del state["_draft"]
            elif field in NAMES and f"_{field}" in state:
                state[field] = state[f"_{field}"].listed(state.get(f"_ledger_of_{field}"))
                del state[f"_{field}"]

    def _check_attribute(self, name: str, value: Any) -> None:
        """Called before an attribute is set that the model does not have."""

    def __getstate__(self) -> dict[str, Any]:
        for field in ("matrix", *NAMES):
            self._settle(field)
        kept = {key: value for key, value in self.__dict__.items() if key[0] != "_" or key in ("_columns", "_rows")}
        return {key: value.copy() if isinstance(value, list) else value for key, value in kept.items()}

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            self._settle(name)
            return object.__getattribute__(self, name)

        def __setattr__(self, name: str, value: Any) -> None:
            state = self.__dict__
            if "_draft" in state or "_col_names" in state or "_row_names" in state:
                self._settle(name)
            if name not in state:
                self._check_attribute(name, value)
            object.__setattr__(self, name, value)
