"""Reading MathOptFormat 1, the JSON form of a model: each constraint says that a function lies in a set.

A lone variable in a scalar set is a bound or a type, and any other linear function is a row. A variable with no bound
is free. Past the syntax, a fault is placed by its path, such as `constraints[3].set`.
"""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from bnb.errors import InputError
from bnb.model import INFINITE, Indicator, Model, SosSet
from bnb.model.formats.naming import make_unique
from bnb.model.formats.text import Source, quote

Sides = tuple[float, float]

_KINDS = {dict: "an object", list: "a list", str: "a text", float: "a number", bool: "a switch", type(None): "null"}
_SIDE_KEYS = {
    "LessThan": (None, "upper"),
    "GreaterThan": ("lower", None),
    "Interval": ("lower", "upper"),
    "EqualTo": ("value", "value"),
    "Parameter": ("value", "value"),
}
_ORTHANTS = {
    "Zeros": (0.0, 0.0),
    "Nonnegatives": (0.0, math.inf),
    "Nonpositives": (-math.inf, 0.0),
    "Reals": (-math.inf, math.inf),
}
_VECTORS = ("VectorOfVariables", "VectorAffineFunction")


class _Fault(Exception):
    """Each enclosing `_inside` adds its step to the `path`."""

    def __init__(self, cause: str, path: str = "") -> None:
        self.cause, self.path = cause, path


@dataclass
class _Affine:
    columns: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    constant: float = 0.0


def read_mof(source: Source) -> Model:
    try:
        document = json.loads(source.data, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name}, line {error.lineno}: not valid JSON: {error.msg.lower()}") from None
    except RecursionError:
        raise source.error(None, "the JSON is nested too deeply") from None
    try:
        return _Reader(source).read(document)
    except _Fault as fault:
        place = f"{source.name}, {fault.path.lstrip('.')}" if fault.path else source.name
        raise InputError(f"{place}: {fault.cause}") from None


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.columns: dict[str, int] = {}
        self.bounds: dict[int, Sides] = {}
        self.semi: dict[int, Sides] = {}
        self.integers: set[int] = set()
        self.rows: list[tuple[str, _Affine, Sides]] = []
        self.sos: list[SosSet] = []
        self.indicators: list[Indicator] = []

    def read(self, document: Any) -> Model:
        if "version" in document:
            version = document["version"]
            if not isinstance(version, dict) or version.get("major") != 1:
                raise _Fault('this bnb reads MathOptFormat 1, whose version is {"major": 1, ...}', ".version")
        variables = _get(document, "variables", list)
        for number, variable in enumerate(variables):
            with _inside(f".variables[{number}]"):
                name = _name(variable)
                if not name or self.columns.setdefault(name, number) != number:
                    raise _Fault(f"the name {quote(name)} is taken" if name else "a variable needs a name")
        if any("primal_start" in variable for variable in variables):
            self.source.warn(None, "primal_start is ignored; give the values as a start")
        objective = _get(document, "objective", dict)
        with _inside(".objective"):
            maximize, cost = self._objective(objective)
        for number, constraint in enumerate(_get(document, "constraints", list)):
            with _inside(f".constraints[{number}]"):
                self._constraint(constraint)
        try:
            return self._model(_name(document), maximize, cost).checked()
        except InputError as error:
            raise _Fault(str(error)) from None

    def _objective(self, objective: dict[str, Any]) -> tuple[bool, _Affine]:
        sense = _get(objective, "sense", str)
        if sense not in ("min", "max", "feasibility"):
            raise _Fault(f"expected min, max or feasibility, found {quote(sense)}", ".sense")
        if sense == "feasibility":
            return False, _Affine()
        outputs = self._function(objective)
        if len(outputs) != 1:
            raise _Fault("a model has one objective; give several to the solve, as `objectives`", ".function")
        return sense == "max", outputs[0]

    def _constraint(self, constraint: Any) -> None:
        name, outputs, allowed = _name(constraint), self._function(constraint), _get(constraint, "set", dict)
        shape = constraint["function"]["type"]
        with _inside(".set"):
            kind = _get(allowed, "type", str)
            if shape == "Variable":
                self._restrict(outputs[0].columns[0], kind, allowed)
            elif shape not in _VECTORS:
                self.rows.append((name, outputs[0], _sides(allowed)))
            elif kind in ("SOS1", "SOS2"):
                self._ordered_set(name, int(kind[-1]), outputs, _numbers(allowed, "weights", len(outputs)))
            elif kind == "Indicator":
                self._indicator(name, outputs, allowed)
            else:
                for place, (output, sides) in enumerate(zip(outputs, _box(allowed, len(outputs)), strict=True), 1):
                    if shape == "VectorOfVariables":
                        self._tighten(output.columns[0], sides)
                    else:
                        self.rows.append((name and f"{name}[{place}]", output, sides))

    def _restrict(self, column: int, kind: str, allowed: dict[str, Any]) -> None:
        if kind in ("Integer", "ZeroOne", "Semiinteger"):
            self.integers.add(column)
        if kind in ("Semicontinuous", "Semiinteger"):
            if column in self.semi:
                raise _Fault("the variable is semi-continuous or semi-integer already")
            self.semi[column] = _sides(allowed | {"type": "Interval"})
        elif kind != "Integer":
            self._tighten(column, (0.0, 1.0) if kind == "ZeroOne" else _sides(allowed))

    def _tighten(self, column: int, sides: Sides) -> None:
        lower, upper = self.bounds.get(column, sides)
        self.bounds[column] = max(lower, sides[0]), min(upper, sides[1])

    def _ordered_set(self, name: str, kind: int, outputs: list[_Affine], weights: list[float]) -> None:
        if kind == 2 and len(set(weights)) < len(weights):
            raise _Fault("an SOS2 needs distinct weights, since they give its order", ".weights")
        columns, order = np.array(list(map(_lone_column, outputs)), np.int32), np.argsort(weights, kind="stable")
        self.sos.append(SosSet(name or f"s{len(self.sos) + 1}", kind, columns[order], np.array(weights)[order]))

    def _indicator(self, name: str, outputs: list[_Affine], allowed: dict[str, Any]) -> None:
        active, inner = _get(allowed, "activate_on", str), _get(allowed, "set", dict)
        if len(outputs) != 2 or active not in ("zero", "one"):
            raise _Fault("an indicator needs a function with two outputs, and activate_on as zero or one")
        self.indicators.append(Indicator(len(self.rows), _lone_column(outputs[0]), int(active == "one")))
        with _inside(".set"):
            self.rows.append((name, outputs[1], _sides(inner)))

    def _function(self, holder: Any) -> list[_Affine]:
        """One for each output."""
        function = _get(holder, "function", dict)
        with _inside(".function"):
            kind = _get(function, "type", str)
            if kind == "Variable":
                return [_Affine([self._column(_get(function, "name", str))], [1.0])]
            if kind == "VectorOfVariables":
                return [_Affine([self._column(name)], [1.0]) for name in _get(function, "variables", list)]
            if kind == "ScalarAffineFunction":
                bare = function.keys() <= {"type", "terms"}  # any other key may be a misspelt constant
                outputs = [_Affine(constant=0.0 if bare else _finite(function, "constant"))]
            elif kind == "VectorAffineFunction":
                outputs = [_Affine(constant=constant) for constant in _numbers(function, "constants")]
            else:
                raise _Fault(f"bnb solves linear models, and does not take the function {quote(kind)}")
            for number, term in enumerate(_get(function, "terms", list)):
                try:
                    self._add_term(term, outputs, kind in _VECTORS)
                except _Fault as fault:  # `_inside` would cost more than the term
                    raise _Fault(fault.cause, f".terms[{number}]{fault.path}") from None
            return outputs

    def _add_term(self, term: Any, outputs: list[_Affine], indexed: bool) -> None:
        place = 1.0
        if indexed:
            place, term = _finite(term, "output_index"), _get(term, "scalar_term", dict)
            if not (place.is_integer() and 1 <= place <= len(outputs)):
                raise _Fault(f"expected a whole number from 1 to {len(outputs)}", ".output_index")
        output = outputs[int(place) - 1]
        output.columns.append(self._column(_get(term, "variable", str)))
        output.values.append(_finite(term, "coefficient"))

    def _column(self, name: Any) -> int:
        if not isinstance(name, str) or name not in self.columns:
            raise _Fault(f"no variable is named {quote(str(name))}")
        return self.columns[name]

    def _model(self, name: str, maximize: bool, cost: _Affine) -> Model:
        count = len(self.columns)
        # The bounds of a semi-continuous column leave its zero allowed, so any others must be rows.
        self.rows += [("", _Affine([k], [1.0]), self.bounds[k]) for k in self.semi if k in self.bounds]
        bounds = np.tile((-np.inf, np.inf), (count, 1))
        for column, sides in (self.bounds | self.semi).items():
            bounds[column] = sides
        given, functions = [row[0] for row in self.rows], [row[1] for row in self.rows]
        names = make_unique(given, "c")
        if repeated := [old for old, new in zip(given, names, strict=True) if old and old != new]:
            self.source.warn(None, f"a second constraint named {quote(repeated[0])} is renamed", len(repeated))
        row_sides = np.array([[side - row.constant for side in sides] for _, row, sides in self.rows]).reshape(-1, 2)
        return Model(
            name=name,
            maximize=maximize,
            cost=_matrix([cost], count).toarray()[0],
            offset=cost.constant,
            matrix=_matrix(functions, count),
            row_lower=row_sides[:, 0],
            row_upper=row_sides[:, 1],
            col_lower=bounds[:, 0],
            col_upper=bounds[:, 1],
            integer=np.isin(np.arange(count), list(self.integers)),
            semicontinuous=np.isin(np.arange(count), list(self.semi)),
            sos=self.sos,
            indicators=self.indicators,
            col_names=list(self.columns),
            row_names=names,
            range_parts={
                (number, side - row.constant): (side, -row.constant)
                for number, (_, row, sides) in enumerate(self.rows)
                for side in sides
                if row.constant and math.isfinite(side)
            },
        )


@contextmanager
def _inside(step: str) -> Iterator[None]:
    try:
        yield
    except _Fault as fault:
        fault.path = step + fault.path
        raise


def _get(holder: Any, key: str, kind: type) -> Any:
    if type(holder) is not dict:
        raise _Fault(f"expected an object, found {_KINDS[type(holder)]}")
    if key not in holder:
        raise _Fault(f"the key {key!r} of MathOptFormat is missing")
    if type(value := holder[key]) is not kind:
        raise _Fault(f"expected {_KINDS[kind]}, found {_KINDS[type(value)]}", f".{key}")
    return value


def _name(holder: Any) -> str:
    name: str = "" if isinstance(holder, dict) and "name" not in holder else _get(holder, "name", str)
    if not name.isascii() and name.encode(errors="replace").decode() != name:
        raise _Fault("the text holds half of a surrogate pair", ".name")
    return name


def _finite(holder: Any, key: str) -> float:
    if not math.isfinite(value := _get(holder, key, float)):
        raise _Fault(f"expected a finite number, found {value}", f".{key}")
    return value


def _numbers(holder: Any, key: str, count: int | None = None) -> list[float]:
    values: list[float] = _get(holder, key, list)
    if not all(type(value) is float and math.isfinite(value) for value in values):
        raise _Fault("expected a list of finite numbers", f".{key}")
    if count is not None and len(values) != count:
        raise _Fault(f"expected {count} numbers, one for each output of the function, found {len(values)}", f".{key}")
    return values


def _side(value: float) -> float:
    if math.isnan(value):
        raise _Fault("a bound is NaN")
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)


def _sides(allowed: dict[str, Any]) -> Sides:
    if (kind := _get(allowed, "type", str)) not in _SIDE_KEYS:
        raise _Fault(f"bnb does not take the set {quote(kind)} for this function")
    lower, upper = _SIDE_KEYS[kind]
    return (
        _side(_get(allowed, lower, float)) if lower else -math.inf,
        _side(_get(allowed, upper, float)) if upper else math.inf,
    )


def _box(allowed: dict[str, Any], count: int) -> list[Sides]:
    if (kind := allowed["type"]) == "HyperRectangle":
        lower, upper = (map(_side, _numbers(allowed, key, count)) for key in ("lower", "upper"))
        return list(zip(lower, upper, strict=True))
    if kind not in _ORTHANTS:
        raise _Fault(f"bnb does not take the set {quote(kind)} for this function")
    if _get(allowed, "dimension", float) != count:
        raise _Fault(f"the function has {count} outputs", ".dimension")
    return [_ORTHANTS[kind]] * count


def _lone_column(output: _Affine) -> int:
    if output.values != [1.0] or output.constant:
        raise _Fault("this set needs a lone variable where the function has an expression")
    return output.columns[0]


def _matrix(rows: list[_Affine], count: int) -> sparse.csc_array:
    """Terms in the same variable are summed."""
    starts = np.cumsum([0, *(len(row.columns) for row in rows)])
    columns = np.array([column for row in rows for column in row.columns], dtype=np.int64)
    values = np.array([value for row in rows for value in row.values], dtype=np.float64)
    return sparse.csr_array((values, columns, starts), shape=(len(rows), count)).tocsc()
