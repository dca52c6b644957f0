"""An irreducible infeasible subset, by deletion.

A side is dropped if the rest is still infeasible, and is needed if the rest is feasible; what is needed stays so in
every smaller subset. For an LP, each Farkas ray at once drops all the sides that it does not use. An integer model has
no such ray, so sides go in groups, which double after a success and halve after a failure.
"""

import signal
import threading
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from bnb.core.config import make_options
from bnb.model import Model
from bnb.runtime.signals import catching
from bnb.solving.infeasibility.limits import Limit, ModelSource, describe, load, removable, restricted, side_values
from bnb.solving.infeasibility.oracles import Answer, DiscreteOracle, LinearOracle
from lpcore import tolerances
from lpcore.arrays import BoolArray
from lpcore.clock import Clock


@dataclass(frozen=True, kw_only=True)
class Conflict:
    """With the status `infeasible`, the `members` cannot all hold, and `model` holds just them.

    It is `minimal` if the rest is feasible whichever one is dropped. `integrality` says that the conflict needs whole
    numbers or other discrete choices. The status is `unknown` if the search stopped before it could tell.
    """

    status: Literal["infeasible", "feasible", "unknown"]
    members: list[Limit] = field(default_factory=list)
    minimal: bool = False
    integrality: bool = False
    interrupted: bool = False
    model: Model | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `bnb iis --json` prints."""
        members = [vars(member).copy() for member in self.members]
        return {"status": self.status, "minimal": self.minimal, "integrality": self.integrality, "members": members}


def iis(model: ModelSource, *, time_limit: float | None = None, stop: threading.Event | None = None) -> Conflict:
    """Find rows and bounds that conflict, none of which can be spared.

    At the time limit, at Ctrl-C or once `stop` is set, the set so far is returned: infeasible, but maybe not minimal.
    """
    limit = make_options({"time_limit": time_limit}).time_limit
    loaded, stopping = load(model), stop or threading.Event()

    def poll() -> None:
        clock.interrupted = stopping.is_set()

    clock = Clock(limit, poll)
    with catching((signal.SIGINT,), stopping.set):
        return Deletion(loaded, clock, stopping).run()


class Deletion:
    def __init__(self, model: Model, clock: Clock, stop: threading.Event) -> None:
        self.model, self.clock, self.stop = model, clock, stop
        self.members = removable(model)
        self.needed = np.zeros_like(self.members)
        self.undecided = np.zeros_like(self.members)
        self.slack = 0.0

    def run(self) -> Conflict:
        model = self.model
        oracle = DiscreteOracle(model, self.clock, self.stop)
        if (verdict := oracle.test_whole()) != "infeasible":
            return Conflict(status=verdict, interrupted=self.stop.is_set())
        answer = LinearOracle(model, self.members, self.clock).test(self.members, trusting=True)
        discrete = not model.is_lp
        relaxed_verdict = answer.verdict
        if answer.verdict == "infeasible":
            self._filter_linear(answer)
            self._prefer_a_clear_conflict()
        if discrete or answer.verdict != "infeasible":
            # With whole numbers, even an irreducible conflict of the relaxation may have sides to spare.
            self.needed[:] = self.undecided[:] = False
            self._filter_discrete(oracle)
            relaxed_verdict = LinearOracle(model, self.members, Clock()).test(self.members, trusting=True).verdict
        values, part = side_values(model), restricted(model, self.members)
        sides = sorted(np.flatnonzero(self.members).tolist(), key=lambda side: side < 2 * model.num_cols)
        return Conflict(
            status="infeasible",
            members=[describe(model, side, float(values[side])) for side in sides],
            minimal=not (self.members & ~self.needed).any(),
            integrality=discrete and relaxed_verdict != "infeasible",
            interrupted=self.stop.is_set(),
            model=part,
        )

    def _untried(self) -> np.typing.NDArray[np.intp]:
        """Rows come first: dropping one makes bounds idle, and a short list of rows is what explains a conflict."""
        stopped = self.clock.expired() or self.stop.is_set()
        return np.flatnonzero(self.members & ~self.needed & ~self.undecided & (not stopped))[::-1]

    def _without(self, sides: np.typing.NDArray[np.intp]) -> BoolArray:
        rest = self.members.copy()
        rest[sides] = False
        return rest

    def _filter_linear(self, answer: Answer) -> None:
        oracle = self._shrink(answer) or LinearOracle(self.model, self.members, self.clock, self.slack)
        while len(side := self._untried()[:1]):
            answer = oracle.test(rest := self._without(side))
            if answer.verdict == "infeasible":
                self.members = rest
                oracle = self._shrink(answer) or oracle
            else:
                (self.needed if answer.verdict == "feasible" else self.undecided)[side] = True

    def _prefer_a_clear_conflict(self) -> None:
        """A conflict within the tolerance of solvers explains nothing, if the model also holds a clear one."""
        model, slack, everything = self.model, tolerances.IIS_SLACK, removable(self.model)
        if LinearOracle(model, self.members, self.clock, slack).test(self.members).verdict == "infeasible":
            return
        answer = LinearOracle(model, everything, self.clock, slack).test(everything)
        if answer.verdict == "infeasible":
            self.members, self.slack = everything, slack
            self.needed[:] = self.undecided[:] = False
            self._filter_linear(answer)

    def _shrink(self, answer: Answer) -> LinearOracle | None:
        """Keep only the ray's sides, once they are confirmed to conflict. Returns the oracle for that smaller LP."""
        assert answer.support is not None
        support = answer.support | self.needed
        if np.array_equal(support, self.members):
            return None
        oracle = LinearOracle(self.model, support, self.clock, self.slack)
        if oracle.test(support).verdict != "infeasible":
            return None
        self.members = support
        return oracle

    def _filter_discrete(self, oracle: DiscreteOracle) -> None:
        """Bounds go last, since they keep the trees finite."""
        oracle.limit_nodes()
        size = max(1, int(self.members[2 * self.model.num_cols :].sum()) // 4)
        while len(group := self._untried()[:size]):
            verdict = oracle.test(rest := self._without(group)).verdict
            if verdict == "infeasible":
                self.members, size = rest, 2 * len(group)
            elif len(group) > 1:
                size = len(group) // 2
            else:
                (self.needed if verdict == "feasible" else self.undecided)[group] = True
