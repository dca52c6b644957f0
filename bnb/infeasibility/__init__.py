"""Why a model is infeasible, and what would make it feasible. See `docs/infeasibility.md`."""

from bnb.infeasibility.conflict import Conflict, iis
from bnb.infeasibility.limits import Limit
from bnb.infeasibility.violation import Violation, least_violation

__all__ = ["Conflict", "Limit", "Violation", "iis", "least_violation"]
