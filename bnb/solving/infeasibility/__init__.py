"""Why a model is infeasible, and what would make it feasible. See `docs/how-to/infeasible-model.md`."""

from bnb.solving.infeasibility.conflict import Conflict, iis
from bnb.solving.infeasibility.limits import Limit
from bnb.solving.infeasibility.violation import Violation, least_violation

__all__ = ["Conflict", "Limit", "Violation", "iis", "least_violation"]
