"""What a search needs of whoever supplies its lazy rows, and what it must do without."""

from typing import Protocol

from bnb.core.options import Options
from bnb.core.techniques import PresolveSwitches
from bnb.model import Model
from lpcore.arrays import FloatArray

# These keep every feasible point, and leave each removed column an affine function of the others. Any other reduction
# may drop the only points that a later row allows, or a column that the row needs.
SAFE_REDUCTIONS = {
    "enabled",
    "bound_tightening",
    "coefficient_tightening",
    "divisibility",
    "rounding",
    "implied_rows",
    "parallel_rows",
    "sparsify",
    "probing",
    "lifting",
    "cliques",
}


class LazySource(Protocol):
    """`nodes` counts those of the present tree."""

    def rejects(self, x: FloatArray, nodes: int) -> bool:
        """Whether this point of the model must not become the incumbent."""

    def gives_up(self, nodes: int) -> bool:
        """Whether the search should end, because its incumbent breaks a lazy row."""

    def keeps_tree(self, nodes: int) -> bool:
        """Whether the search has become too long to begin again."""

    def grown_model(self) -> Model:
        """The model being solved, followed by the rows that have come since."""


def with_rows_unknown(options: Options) -> Options:
    """Switch off all that takes the rows at hand for the only ones."""
    unsafe = dict.fromkeys(PresolveSwitches.model_fields.keys() - SAFE_REDUCTIONS, False)
    search = options.search.model_copy(update={"components": False, "symmetry": False})
    return options.model_copy(update={"presolve": options.presolve.model_copy(update=unsafe), "search": search})


def without_heuristics(options: Options) -> Options:
    return options.model_copy(update={"heuristics": options.heuristics.model_copy(update={"enabled": False})})
