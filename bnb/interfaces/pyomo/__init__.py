"""Solvers for Pyomo. Importing this package registers them.

`pyomo.environ.SolverFactory("bnb")` gives a `BnbSolver`. The factory of `pyomo.contrib.solver` gives a `BnbPersistent`
under the same name, and the first one gives that as "bnb_v2", like Pyomo's own.
"""

from bnb.interfaces.pyomo.legacy import BnbSolver
from bnb.interfaces.pyomo.persistent import BnbPersistent
from bnb.interfaces.pyomo.translation import to_model

__all__ = ["BnbPersistent", "BnbSolver", "to_model"]
