"""What goes to the process of a run, and what comes back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

SOLVED = ("optimal", "infeasible", "unbounded", "infeasible_or_unbounded")
FAILED = ("error", "crashed", "hung")
CANNOT_READ = "cannot read the file"  # in the message of a peer that refuses a model
NO_SPACE = "no_space"  # a full disk is no result of the solver, so it ends the experiment and is never saved


@dataclass(frozen=True)
class Request:
    """`patience` is the seconds after which the run counts as hung. `recipe` is that of a model with lazy rows."""

    id: str
    solver: str
    path: str
    sha256: str
    options: dict[str, Any]
    parameters: dict[str, Any]
    cores: int
    patience: float
    recipe: dict[str, Any] | None = None


class Point(NamedTuple):
    """A moment of a run, in the model's own sense."""

    seconds: float
    objective: float | None
    bound: float | None
    nodes: int


@dataclass(kw_only=True)
class Answer:
    """`status` is one of a solve's, or of SOLVED or FAILED; `message` says why a run failed."""

    status: str
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    nodes: int | None = None
    iterations: int | None = None
    maximize: bool = False
    peak_memory_mb: float | None = None
    message: str = ""
    solver_version: str = ""
    host: str = ""
    trace: list[Point] = field(default_factory=list)
    log: str = ""

    def __post_init__(self) -> None:
        self.trace = [Point(*point) for point in self.trace]


class Tracer:
    """Keeps each better solution, and the bound at intervals that lengthen with the run."""

    def __init__(self) -> None:
        self.points: list[Point] = []

    def add(self, seconds: float, objective: float | None, bound: float | None, nodes: int) -> None:
        last = self.points[-1] if self.points else Point(0.0, None, None, 0)
        if objective != last.objective or (bound != last.bound and seconds >= 1.01 * last.seconds):
            self.points.append(Point(seconds, objective, bound, nodes))

    def finish(self, answer: Answer) -> Answer:
        earlier = [point for point in self.points if point.seconds < answer.seconds]
        answer.trace = [*earlier, Point(answer.seconds, answer.objective, answer.bound, answer.nodes or 0)]
        return answer
