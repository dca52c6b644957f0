"""Seeded families of small, always feasible models, so that an experiment needs no model files."""

import math
from typing import Annotated, Literal

from pydantic import Field

from bnb.model import Model
from cluster.experiments.planning import ConcaveTransport, JobShop, Rostering, Routing, UnitCommitment
from cluster.experiments.sketch import Dice, Family, Size, Sketch

__all__ = ["FAMILIES", "AnyFamily", "Dice"]


class Knapsack(Family):
    """Each capacity holds half of the total weight. Profits follow the weights, which keeps the bound weak."""

    kind: Literal["knapsack"]
    items: Size = 30
    constraints: Size = 3

    def build(self, dice: Dice) -> Model:
        sketch = Sketch()
        _add_knapsack(sketch, dice, self.items, self.constraints)
        return sketch.model(maximize=True)


class KnapsackBlocks(Family):
    """Several such knapsacks, which share no item."""

    kind: Literal["knapsack_blocks"]
    blocks: Size = 4
    items: Size = 20
    constraints: Size = 3

    def build(self, dice: Dice) -> Model:
        sketch = Sketch()
        for block in range(self.blocks):
            _add_knapsack(sketch, dice, self.items, self.constraints, f"{block}_")
        return sketch.model(maximize=True)


def _add_knapsack(sketch: Sketch, dice: Dice, items: int, constraints: int, label: str = "") -> None:
    weights = [[dice.whole(1, 1000) for _ in range(items)] for _ in range(constraints)]
    taken = [
        sketch.binary(f"take_{label}{item}", sum(loads) // constraints + dice.whole(1, 500))
        for item, loads in enumerate(zip(*weights, strict=True))
    ]
    for number, row in enumerate(weights):
        sketch.row(f"capacity_{label}{number}", dict(zip(taken, row, strict=True)), upper=sum(row) // 2)


class SetCover(Family):
    """Each element lies in `degree` sets."""

    kind: Literal["set_cover"]
    elements: Size = 200
    sets: Size = 100
    degree: Size = 6

    @property
    def size(self) -> int:
        return self.elements * self.degree

    def build(self, dice: Dice) -> Model:
        sketch = Sketch()
        for number in range(self.sets):
            sketch.binary(f"set_{number}", dice.whole(10, 30))
        for element in range(self.elements):
            members: dict[int, float] = {}
            while len(members) < min(self.degree, self.sets):
                members[dice.whole(0, self.sets - 1)] = 1.0
            sketch.row(f"cover_{element}", members, lower=1.0)
        return sketch.model()


class FacilityLocation(Family):
    """Sites and customers lie in the unit square. All sites together can serve about three times the demand."""

    kind: Literal["facility_location"]
    facilities: Size = 10
    customers: Size = 30

    def build(self, dice: Dice) -> Model:
        sketch = Sketch()
        customers = [(dice.share(), dice.share(), dice.whole(5, 35)) for _ in range(self.customers)]
        mean_capacity = 3 * sum(demand for _, _, demand in customers) / self.facilities
        served: list[dict[int, float]] = [{} for _ in customers]
        for site in range(self.facilities):
            x, y, capacity = dice.share(), dice.share(), math.ceil(mean_capacity * (0.5 + dice.share()))
            opened = sketch.binary(f"open_{site}", dice.whole(0, 90) + round(50 * math.sqrt(capacity)))
            load: dict[int, float] = {opened: -capacity}
            for customer, (u, v, demand) in enumerate(customers):
                share = sketch.column(f"serve_{site}_{customer}", round(10 * demand * math.hypot(x - u, y - v)), 1.0)
                load[share], served[customer][share] = demand, 1.0
            sketch.row(f"capacity_{site}", load, upper=0.0)
        for customer, shares in enumerate(served):
            sketch.row(f"demand_{customer}", shares, 1.0, 1.0)
        return sketch.model()


class LotSizing(Family):
    """Products with set-up and holding costs share a machine, which can always make one period's demand."""

    kind: Literal["lot_sizing"]
    products: Size = 4
    periods: Size = 12

    def build(self, dice: Dice) -> Model:
        sketch = Sketch()
        demands = [[dice.whole(20, 100) for _ in range(self.periods)] for _ in range(self.products)]
        totals = [sum(period) for period in zip(*demands, strict=True)]
        capacity = max(*totals, 3 * sum(totals) // (2 * self.periods))
        loads: list[dict[int, float]] = [{} for _ in totals]
        for product, wanted in enumerate(demands):
            setup_cost, holding_cost = dice.whole(200, 800), dice.whole(1, 4)
            carried: dict[int, float] = {}
            for period, demand in enumerate(wanted):
                label = f"{product}_{period}"
                setup = sketch.binary(f"setup_{label}", setup_cost)
                made, stock = sketch.column(f"make_{label}", 0.0), sketch.column(f"stock_{label}", holding_cost)
                sketch.row(f"balance_{label}", carried | {made: 1.0, stock: -1.0}, demand, demand)
                sketch.row(f"switch_{label}", {made: 1.0, setup: -min(capacity, sum(wanted[period:]))}, upper=0.0)
                loads[period][made], carried = 1.0, {stock: 1.0}
        for period, load in enumerate(loads):
            sketch.row(f"machine_{period}", load, upper=capacity)
        return sketch.model()


Classic = Knapsack | KnapsackBlocks | SetCover | FacilityLocation | LotSizing
Planning = JobShop | ConcaveTransport | Routing | Rostering | UnitCommitment
AnyFamily = Annotated[Classic | Planning, Field(discriminator="kind")]
FAMILIES: dict[str, type[Family]] = {
    "knapsack": Knapsack,
    "knapsack_blocks": KnapsackBlocks,
    "set_cover": SetCover,
    "facility_location": FacilityLocation,
    "lot_sizing": LotSizing,
    "job_shop": JobShop,
    "concave_transport": ConcaveTransport,
    "routing": Routing,
    "rostering": Rostering,
    "unit_commitment": UnitCommitment,
}
