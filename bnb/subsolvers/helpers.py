"""The subsolvers that work beside the root and the tree."""

from bnb.core.problem import Instance
from bnb.plugins.toolkit import Toolkit
from bnb.stores.shared import Stores
from bnb.subsolvers.helper import Helper
from bnb.subsolvers.lattice import Lattice
from bnb.subsolvers.learning.refutation import Refutation
from bnb.subsolvers.learning.state import Learning
from bnb.subsolvers.local_search.state import LocalSearch
from bnb.subsolvers.neighbourhoods.state import Neighbourhoods
from bnb.subsolvers.probing import Probing
from bnb.subsolvers.rough import Rough
from bnb.subsolvers.scouts import Scouts
from bnb.subsolvers.variants import Variants


class Helpers:
    """They keep their records from one phase of a search to the next."""

    def __init__(self, toolkit: Toolkit) -> None:
        options, switches = toolkit.options, toolkit.options.heuristics
        wanted = {
            Learning: toolkit.may_learn(),
            Refutation: toolkit.may_learn(),
            LocalSearch: switches.local_search,
            Rough: switches.rough_point,
            Neighbourhoods: bool(toolkit.neighbourhoods()),
        }
        wanted = {kind: on and switches.enabled for kind, on in wanted.items()}
        wanted[Lattice] = (search := options.search).lattice
        if options.workers != 1:  # these take only spare workers
            wanted[Scouts], wanted[Variants] = search.strong_branching, search.variants
            wanted[Probing] = search.probing and search.propagation
        self._all = [kind(toolkit) for kind, on in wanted.items() if on and not options.proof]

    def for_phase(self, instance: Instance, stores: Stores, at_root: bool) -> list[Helper]:
        return [helper for helper in self._all if helper.begin(instance, stores, at_root)]
