"""Best-bound branch and bound, in fractions.

A node whose LP has a fractional integer column x_j = v gets the two children x_j <= floor(v) and x_j >= ceil(v). Each
adds its row to the parent's last tableau and goes on with dual pivots. The open node of best bound is taken next. A
leaf is closed because it is infeasible, because its point is integer, or because its bound cannot beat the best point.
"""

import heapq
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

from lpcore.textbook.dual_tableau import restore_feasibility
from lpcore.textbook.explanation import Explanation, Step, counted, listed
from lpcore.textbook.forms import GeneralForm
from lpcore.textbook.primal_tableau import run_primal
from lpcore.textbook.rules import Rule
from lpcore.textbook.tableau import Tableau

MAX_NODES = 500


def branch_and_bound(lp: GeneralForm, rule: Rule = "dantzig") -> Explanation:
    root, tableau = run_primal(lp, rule)
    if root.status == "unbounded" and any(lp.integer):
        return _from_unbounded_relaxation(root, rule)
    if root.status != "optimal":
        return root
    tree = _Tree(lp, rule)
    tree.add(tableau, True, None, "", sum("entering" in step.facts for step in root.steps))
    while tree.open and tree.nodes < MAX_NODES:
        tree.take_best()
    x = None if tree.best is None else tree.best.point()
    nodes = counted(tree.nodes, "node")
    if tree.open:
        reason = f"Stopped after {nodes}, with the bound {lp.sense * tree.open[0][0]}. `bnb solve` has no such limit."
        return Explanation(lp, "limit", reason, tree.steps, root.notes, x)
    if x is None:
        return Explanation(
            lp, "infeasible", f"Every leaf of the tree of {nodes} is infeasible.", tree.steps, root.notes
        )
    reason = f"Every leaf of the tree of {nodes} is closed, so the best integer point is optimal."
    return Explanation(lp, "optimal", reason, tree.steps, root.notes, x, None if any(lp.integer) else root.y)


@dataclass
class _Tree:
    lp: GeneralForm
    rule: Rule
    nodes: int = 0
    best: Tableau | None = None
    open: list[tuple[Fraction, int, Tableau]] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)

    def add(self, tableau: Tableau, feasible: bool, parent: int | None, branch: str, pivots: int) -> None:
        """Record a node whose LP is solved, and close it if possible."""
        node, bound = self.nodes, tableau.objective[-1]
        self.nodes += 1
        if parent is None:
            note = f"Node 0, the relaxation, after {counted(pivots, 'pivot')}: "
        else:
            note = f"Node {node} adds {branch} to the tableau of node {parent}. After {counted(pivots, 'dual pivot')}: "
        if feasible:
            note += f"{self.lp.sense * bound} at {listed(zip(self.lp.col_names, tableau.point(), strict=True))}. "
        if not feasible:
            outcome, why = "infeasible", "a value is negative and no variable can raise it. Closed: infeasible."
        elif self.best is not None and bound >= self.best.objective[-1]:
            outcome, why = "pruned", self.why_pruned()
        elif self.most_fractional(tableau) is None:
            outcome, why, self.best = "integer", "Closed: the point is integer, and the best so far.", tableau
        else:
            outcome, why = "open", "It stays open."
            heapq.heappush(self.open, (bound, node, tableau))
        step = tableau.step(note + why, node=node, parent=parent, branch=branch, pivots=pivots, outcome=outcome)
        self.steps.append(step if feasible else replace(step, objective=None, point=None))

    def take_best(self) -> None:
        bound, node, tableau = heapq.heappop(self.open)
        value = self.lp.sense * bound
        note = f"Node {node} has the best open bound, {value}. "
        if self.best is not None and bound >= self.best.objective[-1]:
            self.steps.append(Step(note + self.why_pruned(), value, facts={"node": node, "outcome": "pruned"}))
            return
        column = self.most_fractional(tableau)
        assert column is not None
        name, at, form = self.lp.col_names[column], tableau.point()[column], tableau.form
        self.steps.append(Step(f"{note}Branch on {name} = {at}.", value, facts={"node": node, "outcome": "branched"}))
        for sign, relation, side in ((1, "<=", math.floor(at)), (-1, ">=", math.ceil(at))):
            row = sign * form.columns[column], sign * (side - form.shift[column])
            pivots: list[Step] = []
            child, proof = restore_feasibility(tableau.with_row(f"({name}{relation}{side})", *row), self.rule, pivots)
            self.add(child, proof is None, node, f"{name} {relation} {side}", len(pivots) - 1)

    def most_fractional(self, tableau: Tableau) -> int | None:
        distances = {k: abs(value - round(value)) for k, value in enumerate(tableau.point()) if self.lp.integer[k]}
        return max((k for k in distances if distances[k]), key=distances.__getitem__, default=None)

    def why_pruned(self) -> str:
        assert self.best is not None
        return f"Closed: it cannot beat the integer point of value {self.lp.sense * self.best.objective[-1]}."


def _from_unbounded_relaxation(root: Explanation, rule: Rule) -> Explanation:
    """With rational data, one integer point and a multiple of the relaxation's ray give integer points without end."""
    search = branch_and_bound(root.lp.without_objective(), rule)
    notes = [*search.notes, "The relaxation is unbounded, so the tree has no objective and seeks any integer point."]
    if search.x is None or root.ray is None:
        return replace(search, lp=root.lp, notes=notes)
    ray = root.ray * math.lcm(*(entry.denominator for entry in root.ray))
    reason = "The point solution + t ray is feasible for every whole t >= 0, and the objective improves with t."
    return Explanation(root.lp, "unbounded", reason, search.steps, notes, search.x, ray=ray)
