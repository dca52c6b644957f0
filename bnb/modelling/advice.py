"""What to write in place of the names that other solvers use."""

import difflib
from collections.abc import Iterable
from numbers import Number
from typing import Any

# Each option, and its other spellings: in small letters, with no underscores.
_SPELLINGS = {
    "gap": "mipgap relgap gaprel miprelgap relativegap ratiogap epgap mipgaprel",
    "absolute_gap": "absgap gapabs mipgapabs mipabsgap allowablegap epagap",
    "cutoff": "objectivebound objlimit",
    "solution_limit": "sollimit maxsolutions mipmaximprovingsols intsollim",
    "feasibility_tolerance": "feasibilitytol feastol primalfeasibilitytolerance mipfeasibilitytolerance eprhs",
    "integrality_tolerance": "intfeastol integralitytol integertolerance inttol epint",
    "time_limit": "maxtime maxseconds seconds timeout tilim tmlim",
    "node_limit": "maxnodes mipmaxnodes nodelim",
    "memory_limit": "memlimit softmemlimit maxmemory",
    "seed": "randomseed",
    "emphasis": "mipfocus mipemphasis",
    "lp_method": "method lpalgorithm",
    "crossover": "runcrossover",
    "workers": "threads numthreads nthreads njobs cores numworkers numsearchworkers",
    "log_file": "logpath",
    **dict.fromkeys(("relax", "sensitivity", "backend", "address", "deterministic", "racing", "nodes_per_task"), ""),
    **dict.fromkeys(("worker_timeout", "cluster_timeout", "checkpoint", "checkpoint_every", "resume", "proof"), ""),
    **dict.fromkeys(("spill_dir", "debug_solution", "workers_per_host"), ""),
}
_OURS = {other: ours for ours, others in _SPELLINGS.items() for other in (ours.replace("_", ""), *others.split())}
_SENSE = "write `model.maximize = True`, or pass `maximize=True` to set_objective"
_ATTRIBUTES = {
    **dict.fromkeys(("sense", "modelsense", "objsense", "objectivesense", "direction", "minimize", "maximise"), _SENSE),
    **dict.fromkeys(("objective", "obj"), "write `model.set_objective(expression)`"),
    **dict.fromkeys(("presolve", "cuts", "heuristics"), "pass it to the solve, as in solve(cuts={'enabled': False})"),
    **dict.fromkeys(("verbose", "outputflag", "msg"), "a solve is silent; pass it `progress=print` or `log_file=`"),
}
_TYPO_LIKENESS = 0.85


def our_option(name: str) -> str | None:
    """The option that goes by this name here or in another solver."""
    return _OURS.get(_plain(name))


def instead_of_attribute(name: str, value: Any, fields: Iterable[str]) -> str | None:
    """Advice, if setting this attribute of a model looks meant to change the solve. Others are the user's own."""
    plain = _plain(name)
    if not isinstance(value, Number | str):
        is_objective = plain in ("objective", "obj") and hasattr(value, "_pairs")
        return _ATTRIBUTES[plain] if is_objective else None
    if option := our_option(name):
        return f"options belong to a solve, so write `model.solve({option}=...)`"
    close = difflib.get_close_matches(name, list(fields), 1, _TYPO_LIKENESS)
    return _ATTRIBUTES.get(plain) or (f"did you mean `{close[0]}`?" if close else None)


def _plain(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")
