"""From Pyomo's components to a model, which starts where that of the solve before has ended."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.kernel.block import IBlock
from pyomo.repn import generate_standard_repn

from bnb.errors import InputError
from bnb.interfaces.common import Layout, by_rows, distinct, limits
from bnb.model import Model

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix}


class NotLinear(InputError):
    pass


class Form:
    """A linear expression. If it is `kept`, its parameters and fixed variables are read again at each solve."""

    __slots__ = ("coefficients", "constant", "is_mutable", "owner", "variables")

    def __init__(self, expression: Any, owner: Any, kept: bool = False) -> None:
        form = generate_standard_repn(expression, quadratic=False, compute_values=not kept)
        if not form.is_linear():
            raise NotLinear(f"{owner.name} is not linear, and bnb solves only linear models")
        self.owner, self.variables = owner, form.linear_vars
        self.coefficients, self.constant = form.linear_coefs, form.constant
        self.is_mutable = not native_numeric_types.issuperset(map(type, (self.constant, *self.coefficients)))

    def numbers(self) -> tuple[Iterable[float], float]:
        if self.is_mutable:
            return map(pyo.value, self.coefficients), pyo.value(self.constant)
        return self.coefficients, self.constant


class Translation:
    """Fixed variables are constants, and a variable that nothing uses is left out unless it is among the `extra`."""

    variables: list[Any]
    constraints: list[Any]

    def __init__(
        self,
        name: str,
        rows: list[Form],
        objective: Form | None,
        sets: list[Any],
        extra: Iterable[Any] = (),
        before: "Translation | None" = None,
    ) -> None:
        members = [
            (each.level, list(each.get_items() if hasattr(each, "get_items") else each.items())) for each in sets
        ]
        used = {id(each): each for form in (*rows, *filter(None, [objective])) for each in form.variables}
        used |= {id(each): each for each in (*(member for _, items in members for member, _ in items), *extra)}
        # What was there before keeps its place, so that the factors of the last solve still fit.
        self.variables = _in_old_order(used, [] if before is None else before.variables)
        forms = {id(form.owner): form for form in rows}
        self.constraints = _in_old_order(
            {key: form.owner for key, form in forms.items()}, [] if before is None else before.constraints
        )
        self.layout = Layout(map(id, self.variables), map(id, self.constraints))
        for each in self.variables:
            if not (each.is_continuous() or each.is_integer()):
                raise InputError(f"the domain of {each.name} is neither an interval nor a range of integers")
        places, start, columns, values, constants = self.layout.columns, [0], list[int](), list[float](), []
        for form in map(forms.__getitem__, self.layout.rows):
            coefficients, constant = form.numbers()
            columns += [places[id(each)] for each in form.variables]
            values += coefficients
            constants.append(constant)
            start.append(len(columns))
        cost, offset = np.zeros(len(places)), 0.0
        if objective is not None:
            coefficients, offset = objective.numbers()
            cost[[places[id(each)] for each in objective.variables]] = list(coefficients)
        bounds = [(each.value, each.value) if each.fixed else each.bounds for each in self.variables]
        self.model = Model(
            name=name or "",
            maximize=objective is not None and objective.owner.sense == pyo.maximize,
            cost=cost,
            offset=float(offset),
            matrix=by_rows(start, columns, values, len(places)),
            row_lower=limits([each.lb for each in self.constraints], -np.inf) - constants,
            row_upper=limits([each.ub for each in self.constraints], np.inf) - constants,
            col_lower=limits([lower for lower, _ in bounds], -np.inf),
            col_upper=limits([upper for _, upper in bounds], np.inf),
            integer=np.array([each.is_integer() for each in self.variables], dtype=bool),
        )
        self._name_all(before)
        for kind, items in members:
            variables = [self.model._variable(places[id(member)]) for member, _ in items]
            self.model.add_sos(variables, kind, [pyo.value(weight) for _, weight in items])
        if before is not None:
            self.layout.carry(before.layout, before.model, self.model)

    @staticmethod
    def of(block: Any, before: "Translation | None" = None) -> "Translation":
        check_components(block)
        rows = [Form(each.body, each) for each in block.component_data_objects(pyo.Constraint, active=True)]
        objectives = list(block.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
        objective = Form(objectives[0].expr, objectives[0]) if objectives else None
        sets = list(block.component_data_objects(pyo.SOSConstraint, active=True))
        return Translation(block.name, rows, objective, sets, before=before)

    def start(self, only_integers: bool = False) -> dict[Any, float] | None:
        """The variables' present values, unless the model is an LP."""
        known = zip(self.model.variables, self.variables, strict=True)
        given = {
            column: each.value
            for column, each in known
            if each.value is not None and (each.is_integer() or not only_integers)
        }
        return None if self.model.is_lp or not given else given

    def _name_all(self, before: "Translation | None") -> None:
        """Pyomo's own names, for the messages. It is slow to spell them, so each is asked for once."""
        known = {} if before is None else before.names
        self.names: dict[int, str] = {
            id(each): known.get(id(each)) or each.name or "" for each in (*self.variables, *self.constraints)
        }
        self.model.col_names = distinct([self.names[key] for key in self.layout.columns])
        self.model.row_names = distinct([self.names[key] for key in self.layout.rows])


def to_model(block: Any) -> Model:
    """A Pyomo model or block as a `bnb.Model`, with Pyomo's names."""
    return Translation.of(block).model


def check_components(block: Any) -> None:
    if isinstance(block, IBlock):
        return  # the kernel has no component that a linear solver must refuse
    if not block.parent_component().is_constructed():
        raise InputError("the model is abstract; solve what its create_instance() returns")
    if block.is_indexed():
        raise InputError(f"{block.name} is an indexed block; solve one of its members, or the block that holds it")
    for kind in block.collect_ctypes(active=True) - _UNDERSTOOD:
        if hasattr(kind, "deactivate"):
            raise InputError(f"bnb cannot take an active {kind.__name__}; transform it to linear rows first")


def _in_old_order(components: dict[int, Any], old: list[Any]) -> list[Any]:
    return list(({id(each): each for each in old if id(each) in components} | components).values())
