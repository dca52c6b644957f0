"""The methods that add ordered sets, indicators and general constraints to a model."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bnb.errors import InputError
from bnb.model.parts import LOGICAL, General, Indicator, Kind, SosSet
from bnb.modelling import Comparison, Constraint, Expression, ExpressionBlock, Rule, Variable, VariableBlock
from bnb.modelling.editing import Editable
from bnb.modelling.terms import numbers, spread

Term: TypeAlias = Expression | float
Operand: TypeAlias = Expression | ExpressionBlock


class WithRules(Editable):
    """A general constraint ties columns, so a term that is not one variable gets a column and a row of its own."""

    sos: list[SosSet]
    indicators: list[Indicator]
    generals: list[General]

    def add_sos(
        self,
        variables: VariableBlock | Iterable[Variable],
        kind: int = 1,
        weights: ArrayLike | None = None,
        name: str = "",
    ) -> Rule:
        """Let at most one of the variables (kind 1), or two neighbours in order of weight (kind 2), be nonzero."""
        members = variables.reshape(-1) if isinstance(variables, VariableBlock) else variables
        columns = np.array([self._own(each, Variable).index for each in members], dtype=np.int32)
        order = spread(np.arange(1, len(columns) + 1) if weights is None else weights, columns.shape, "a weight")
        if kind not in (1, 2) or not len(set(columns.tolist())) == len(set(order.tolist())) == len(columns):
            raise InputError("a set needs the kind 1 or 2, distinct variables and distinct weights")
        return self._append("sos", SosSet(name or self._new_name("sos", "s"), kind, columns, order))

    def add_indicator(self, switch: Variable, comparison: Comparison, *, value: int = 1, name: str = "") -> Constraint:
        """Add rows that must hold only where the binary variable `switch` equals `value`."""
        switch = self._own(switch, Variable)
        if not switch.binary or value not in (0, 1):
            raise InputError("an indicator needs a variable made with binary=True, and the value 0 or 1")
        rows, column = self.add(comparison, name), switch.index
        self._private_list("indicators").extend(Indicator(k, column, int(value)) for k in np.ravel(rows.index).tolist())
        return rows

    def add_max(self, y: Expression, terms: ExpressionBlock | Iterable[Term], name: str = "") -> Rule:
        """`y` equals the greatest of the terms, which are variables, expressions or numbers."""
        return self._add_general("max", y, _flat(terms), name)

    def add_min(self, y: Expression, terms: ExpressionBlock | Iterable[Term], name: str = "") -> Rule:
        """`y` equals the least of the terms."""
        return self._add_general("min", y, _flat(terms), name)

    def add_and(self, y: Expression, terms: ExpressionBlock | Iterable[Expression], name: str = "") -> Rule:
        """`y` is 1 if all terms are, and else 0. Each of them is a binary variable `b`, or its negation `1 - b`."""
        return self._add_general("and", y, _flat(terms), name)

    def add_or(self, y: Expression, terms: ExpressionBlock | Iterable[Expression], name: str = "") -> Rule:
        """`y` is 1 if any term is, and else 0."""
        return self._add_general("or", y, _flat(terms), name)

    def add_abs(self, y: Operand, e: Operand, name: str = "") -> Any:
        """`y` equals the absolute value of `e`. Blocks are paired entry by entry, and give a list of rules."""
        return self._add_each("abs", y, e, name)

    def add_piecewise(self, x: Operand, y: Operand, xs: ArrayLike, ys: ArrayLike, name: str = "") -> Any:
        """`y` is the function of `x` that joins the points (`xs`, `ys`). Blocks are paired as in `add_abs`.

        The first and the last piece go on beyond the points. Two points with one x make a jump, at which `y` may take
        either value.
        """
        return self._add_each("piecewise", y, x, name, xs=numbers(xs, "a point's x"), ys=numbers(ys, "a point's y"))

    def _add_each(self, kind: Kind, y: Any, x: Any, name: str, **points: Any) -> Any:
        y, x = (self._own(each, Expression | ExpressionBlock) for each in (y, x))
        if not y.shape and not x.shape:
            return self._add_general(kind, y, [x], name, **points)
        y, x = y._block()._met(x, exact=True)
        if y.shape != x.shape:
            raise InputError(f"the two sides have the shapes {y.shape} and {x.shape}; make them equal")
        self._columns.places(np.concatenate((y._terms().columns, x._terms().columns)))
        labels = y._keys.spelt() if y._has_keys else [",".join(map(str, place)) for place in np.ndindex(y.shape)]
        return [
            self._add_general(kind, left, [right], name and f"{name}[{label}]", **points)
            for label, left, right in zip(labels, _flat(y), _flat(x), strict=True)
        ]

    def _add_general(self, kind: Kind, y: Any, terms: list[Any], name: str, **points: Any) -> Rule:
        given = [float(term) for term in terms if isinstance(term, Real)]
        constant = None if not given else float(np.min(given) if kind == "min" else np.max(given))
        sides = [self._own(each, Expression) for each in (y, *(term for term in terms if not isinstance(term, Real)))]
        for each in sides:
            self._columns.places(each._terms().columns)
            if kind in LOGICAL and not self._is_literal(each):
                raise InputError(f"add_{kind} needs variables made with binary=True, or `1 - b` for one, not {each!r}")
        if not isinstance(name, str) or name in self._taken("generals"):
            raise InputError(f"a general constraint needs a name that is text and not in use, not {name!r}")
        name = name or self._new_name("generals", kind)
        general = General(name, kind, 0, np.zeros(len(sides) - 1, np.int32), constant, **points)
        if fault := general.fault():
            raise InputError(f"add_{kind} {fault}")
        helpers: list[Any] = []
        for place, each in enumerate(sides):
            if not isinstance(each, Variable):
                sides[place] = self.add_variable(f"{name}_term{place}", lower=None, binary=kind in LOGICAL)
                row = self.add(Comparison(self._moved(each) - sides[place], 0.0, 0.0), f"{name}_term{place}")
                helpers += sides[place], row
        columns = np.array([each.index for each in sides], dtype=np.int32)
        return self._append("generals", replace(general, result=int(columns[0]), operands=columns[1:]), *helpers)

    def _moved(self, expression: Expression) -> Expression:
        """It may be one of the model that this is a copy of."""
        return Expression(self, expression._pairs, expression._size, expression._constant)

    def _is_literal(self, term: Expression) -> bool:
        terms = term._terms()
        if len(terms.columns) != 1 or (terms.values[0], term._constant) not in ((1, 0), (-1, 1)):
            return False
        return self._with_id(int(terms.columns[0])).binary

    def _append(self, field: str, rule: SosSet | General, *helpers: Any) -> Rule:
        self._taken(field).add(rule.name)
        self._private_list(field).append(rule)
        return Rule(self, field, rule.name, helpers)

    def _taken(self, field: str) -> set[str]:
        rules, (known, names) = self._private_list(field), self.__dict__.get(f"_names_of_{field}", (None, None))
        if known is not rules:
            names = {rule.name for rule in rules}
            self.__dict__[f"_names_of_{field}"] = rules, names
        return names

    def _new_name(self, field: str, prefix: str) -> str:
        """Numbers are not used again, so that the handle of a removed rule cannot reach a later one."""
        number = max(len(getattr(self, field)), self.__dict__.get(f"_count_of_{field}", 0)) + 1
        while f"{prefix}{number}" in self._taken(field):
            number += 1
        self.__dict__[f"_count_of_{field}"] = number
        return f"{prefix}{number}"


def _flat(terms: Any) -> list[Any]:
    if isinstance(terms, ExpressionBlock):
        return list(terms.reshape(-1))
    if isinstance(terms, Expression | Real):
        return [terms]
    if not isinstance(terms, Iterable) or isinstance(terms, str):
        raise InputError(f"expected a list of variables, expressions or numbers, not {type(terms).__name__}")
    return [term for each in (terms.values() if isinstance(terms, Mapping) else terms) for term in _flat(each)]
