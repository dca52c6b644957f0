"""The turn that finds why a job's model is infeasible."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bnb.model import Model
from bnb.model.parts import LOGICAL
from bnb.solving.infeasibility import iis, least_violation
from cluster.display.infeasibility import conflict_with_terms
from cluster.service.channel import Assignment
from cluster.service.files import EXPLANATION, JobFiles
from cluster.service.inputs import read_model
from cluster.service.orders import StopOrders


def explain(assignment: Assignment, stop: StopOrders) -> tuple[str, dict[str, Any]]:
    """It keeps no state, so after a pause it begins again."""
    began, model, asked = time.monotonic(), read_model(assignment), assignment.options
    if asked["relax"]:
        model = _relaxed(model)
    conflict = iis(model, time_limit=asked["time_limit"], stop=stop)
    answer = {"state": "finished", "error": None, **conflict_with_terms(conflict), "least_violation": None}
    if conflict.status != "feasible" and not stop.paused():
        least = least_violation(
            model, keep_bounds=asked["keep_bounds"], time_limit=asked["time_limit"], stop=stop, workers=1
        )
        answer["least_violation"] = least.to_dict()
    files, content = JobFiles(Path(assignment.folder)), json.dumps(answer, allow_nan=False).encode()
    done = not stop.paused() and stop.with_room(lambda: files.replace(EXPLANATION, content))
    return "finished" if done else "paused", {"seconds": assignment.seconds + time.monotonic() - began}


def _relaxed(model: Model) -> Model:
    """Indicators and general constraints stay, since their relaxation has rows that the user never wrote."""
    logical = [column for general in model.generals if general.kind in LOGICAL for column in general.columns]
    switches = np.isin(np.arange(model.num_cols), logical + [indicator.column for indicator in model.indicators])
    return replace(
        model,
        integer=switches,
        semicontinuous=np.zeros_like(switches),
        col_lower=np.where(model.semicontinuous, np.minimum(model.col_lower, 0), model.col_lower),
        col_upper=np.where(model.semicontinuous, np.maximum(model.col_upper, 0), model.col_upper),
        sos=[],
    )
