"""`bnb.iis` and `bnb.least_violation`, for our own models and for those of the libraries with an adapter."""

import threading
from importlib import import_module
from typing import Any

from bnb.solving import infeasibility
from bnb.solving.infeasibility import Conflict, Violation

_LIBRARIES = ("cvxpy", "linopy", "pulp", "pyomo")


def iis(model: Any, *, time_limit: float | None = None, stop: threading.Event | None = None) -> Conflict:
    """Find rows and bounds that conflict, none of which can be spared.

    The model is a `bnb.Model`, a file's path, a PyPSA network, or one of CVXPY, linopy, PuLP or Pyomo; the answer is in
    its names. At the time limit, at Ctrl-C or once `stop` is set, the set so far is returned: infeasible, but maybe not
    minimal.
    """
    return infeasibility.iis(_translated(model), time_limit=time_limit, stop=stop)


def least_violation(
    model: Any,
    *,
    keep_bounds: bool = False,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    workers: int | None = None,
) -> Violation:
    """Minimise the sum of all violations. Integers stay whole, and with `keep_bounds` only rows give way.

    The model is any that `iis` takes.
    """
    own = _translated(model)
    return infeasibility.least_violation(
        own, keep_bounds=keep_bounds, time_limit=time_limit, stop=stop, workers=workers
    )


def _translated(model: Any) -> Any:
    homes = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
    if "pypsa" in homes:
        return _translated(model.model if getattr(model, "_model", None) is not None else model.optimize.create_model())
    library = next((name for name in _LIBRARIES if name in homes), None)
    return model if library is None else import_module(f"bnb.interfaces.{library}").to_model(model)
