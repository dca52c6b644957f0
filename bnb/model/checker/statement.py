"""Whether a proof states exactly a given model."""

from collections.abc import Hashable

from gmpy2 import mpq

from bnb.model import Model
from bnb.model.checker.constraints import AT_LEAST, AT_MOST, EQUAL, Terms, bounds_of, objective_of, rows_of
from bnb.model.checker.vipr import Proof
from bnb.model.checker.words import Invalid, require, shown

OTHER = "the proof is about another model: "


def check_statement(proof: Proof, model: Model) -> None:
    """Constraints may come in any order, and an equation as two inequalities."""
    plain = not (model.sos or model.indicators or model.generals or model.semicontinuous.any())
    require(
        plain, OTHER + "a proof cannot state ordered sets, indicators, general constraints or semicontinuous columns"
    )
    require(len(proof.names) == model.num_cols, OTHER + f"it has {len(proof.names)} variables, not {model.num_cols}")
    place = _columns(proof.names, model.col_names)

    def moved(terms: Terms) -> Terms:
        return {place[variable]: value for variable, value in terms.items()}

    integers = {place[variable] for variable in proof.integers}
    require(integers == set(model.integer.nonzero()[0].tolist()), OTHER + "other columns are integer")
    require((proof.direction == AT_MOST) == model.maximize, OTHER + "the objective has the other sense")
    require(moved(proof.objective) == objective_of(model), OTHER + "the objective differs")

    wanted = {
        _key(limit.terms, sense, side): limit.label
        for limit in (*bounds_of(model), *rows_of(model))
        for sense, side in ((AT_LEAST, limit.lower), (AT_MOST, limit.upper))
        if side is not None
    }
    stated = {
        _key(moved(constraint.terms), sense, constraint.side): name
        for name, constraint in proof.stated
        for sense in ((AT_LEAST, AT_MOST) if constraint.sense == EQUAL else (constraint.sense,))
    }
    for key, label in wanted.items():
        if key not in stated:
            raise Invalid(OTHER + f"{label} is missing or differs")
    for key, name in stated.items():
        if key not in wanted:
            raise Invalid(OTHER + f"its constraint {shown(name)} is not the model's")


def _columns(variables: list[str], names: list[str]) -> list[int]:
    """By name where all names match, perhaps after the prefix that SCIP gives them; otherwise by position."""
    position = {name: column for column, name in enumerate(names)}
    for spelling in (variables, [name.removeprefix("t_") for name in variables]):
        if len(position) == len(names) and set(spelling) == position.keys():
            return [position[name] for name in spelling]
    return list(range(len(names)))


def _key(terms: Terms, sense: int, side: mpq) -> Hashable:
    if sense == AT_MOST:
        return frozenset((column, -value) for column, value in terms.items()), -side
    return frozenset(terms.items()), side
