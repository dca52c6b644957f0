"""Seeded families of planning models, as people write them: with indicators, ordered sets and lazy rows."""

import math
from itertools import combinations, pairwise, permutations
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bnb.model import Model
from bnb.modelling import Comparison
from bnb.modelling.lookup import Solution
from cluster.experiments.sketch import Dice, Family, LazyRows, Size, Sketch

LONGEST_TASK = 99
ROSTER_RUN = 5  # the most days of work in a row
FLEET_LOAD = 0.85  # of all vehicles' capacity


class JobShop(Family):
    """Each job visits every machine, in an order of its own. Indicators keep two tasks on one machine apart."""

    kind: Literal["job_shop"]
    jobs: Size = 10
    machines: Size = 10
    form: Literal["unbounded", "bounded"] = "unbounded"

    @property
    def size(self) -> int:
        return 3 * self.jobs**2 * self.machines

    def build(self, dice: Dice) -> Model:
        lengths = [[dice.whole(1, LONGEST_TASK) for _ in range(self.machines)] for _ in range(self.jobs)]
        horizon = sum(map(sum, lengths)) if self.form == "bounded" else math.inf
        sketch, starts = Sketch(), []
        end = sketch.column("makespan", 1.0, horizon)
        for job, length in enumerate(lengths):
            start = [sketch.column(f"start_{job}_{machine}", 0.0, horizon) for machine in range(self.machines)]
            route = sorted(range(self.machines), key=lambda _: dice.share())
            for machine, later in zip(route, [*(start[each] for each in route[1:]), end], strict=True):
                sketch.row(f"order_{job}_{machine}", {later: 1.0, start[machine]: -1.0}, lower=length[machine])
            starts.append(start)
        for machine in range(self.machines):
            for pair in combinations(range(self.jobs), 2):
                switch = sketch.binary(f"before_{pair[0]}_{pair[1]}_{machine}", 0.0)
                for value, (first, second) in ((1, pair), (0, pair[::-1])):
                    terms = {starts[second][machine]: 1.0, starts[first][machine]: -1.0}
                    sketch.row(f"apart_{first}_{second}_{machine}", terms, lower=lengths[first][machine])
                    sketch.only_if(switch, value)
        return sketch.model()


class ConcaveTransport(Family):
    """The cost of a route grows with the square root of its load, and is linear between `pieces` + 1 points."""

    kind: Literal["concave_transport"]
    sources: Size = 10
    sinks: Size = 15
    pieces: Size = 6
    form: Literal["sos2", "binaries"] = "sos2"

    def build(self, dice: Dice) -> Model:
        sketch, demands = Sketch(), [dice.whole(10, 50) for _ in range(self.sinks)]
        received: list[dict[int, float]] = [{} for _ in demands]
        for source in range(self.sources):
            supply = math.ceil(sum(demands) / self.sources * (1.05 + 0.3 * dice.share()))
            sent: dict[int, float] = {}
            for sink, demand in enumerate(demands):
                label, price = f"{source}_{sink}", 1 + 9 * dice.share()
                loads = [min(supply, demand) * k / self.pieces for k in range(self.pieces + 1)]
                costs = [round(price * math.sqrt(load), 2) for load in loads]
                weights = [sketch.column(f"weight_{label}_{k}", cost) for k, cost in enumerate(costs)]
                sketch.row(f"convex_{label}", dict.fromkeys(weights, 1.0), 1.0, 1.0)
                self._keep_to_one_piece(sketch, label, weights)
                flow = dict(zip(weights[1:], loads[1:], strict=True))
                sent, received[sink] = sent | flow, received[sink] | flow
            sketch.row(f"supply_{source}", sent, upper=supply)
        for sink, demand in enumerate(demands):
            sketch.row(f"demand_{sink}", received[sink], demand, demand)
        return sketch.model()

    def _keep_to_one_piece(self, sketch: Sketch, label: str, weights: list[int]) -> None:
        if self.form == "sos2":
            sketch.ordered_set(f"curve_{label}", 2, weights)
            return
        pieces = [sketch.binary(f"piece_{label}_{k}", 0.0) for k in range(self.pieces)]
        sketch.row(f"one_piece_{label}", dict.fromkeys(pieces, 1.0), 1.0, 1.0)
        for k, weight in enumerate(weights):
            sketch.row(f"near_{label}_{k}", {weight: 1.0} | dict.fromkeys(pieces[max(k - 1, 0) : k + 1], -1.0), upper=0)


class Routing(Family):
    """Vehicles of one capacity serve customers from a depot, number 0, and all of them go out.

    The lazy form has only the rows on degrees, and a callback for capacities. The flow form is whole without one.
    """

    kind: Literal["routing"]
    customers: Size = 31
    vehicles: Size = 5
    form: Literal["lazy", "flow"] = "lazy"

    @property
    def size(self) -> int:
        return 4 * self.customers**2

    @property
    def has_lazy_rows(self) -> bool:
        return self.form == "lazy"

    def build(self, dice: Dice) -> Model:
        places, demands, capacity = self._draw(dice)
        sketch, fleet, stops = Sketch(), min(self.vehicles, self.customers), range(self.customers + 1)
        used = {
            (a, b): sketch.column(f"edge_{a}_{b}", round(math.dist(places[a], places[b])), 1 + (a == 0), integer=True)
            for a, b in combinations(stops, 2)
        }
        for stop in stops:
            degree = 2 if stop else 2 * fleet
            sketch.row(f"degree_{stop}", {edge: 1.0 for ends, edge in used.items() if stop in ends}, degree, degree)
        if self.form == "flow":
            # Each edge carries the load one way, and the room that is left the other (Baldacci and others).
            flows = {(a, b): sketch.column(f"flow_{a}_{b}", 0.0) for a, b in permutations(stops, 2)}
            for (a, b), edge in used.items():
                sketch.row(f"carry_{a}_{b}", {flows[a, b]: 1.0, flows[b, a]: 1.0, edge: -capacity}, 0.0, 0.0)
            for stop in stops[1:]:
                net = {flow: 1.0 if b == stop else -1.0 for (a, b), flow in flows.items() if stop in (a, b)}
                sketch.row(f"deliver_{stop}", net, 2 * demands[stop], 2 * demands[stop])
        return sketch.model()

    def lazy_rows(self, model: Model, dice: Dice) -> LazyRows:
        """Customers that are linked to each other need as many vehicles as their demand fills."""
        _, demands, capacity = self._draw(dice)
        tails, heads = np.triu_indices(self.customers + 1, 1)
        edges = [model.variable(name) for name in model.col_names]

        def capacities(solution: Solution) -> list[Comparison]:
            on, rows = (solution.x > 0.5) & (tails > 0), []
            graph = sparse.coo_array((np.ones(on.sum()), (tails[on], heads[on])), shape=(len(demands),) * 2)
            count, group = connected_components(graph, directed=False)
            for members in (group == number for number in range(count) if number != group[0]):
                inside = np.flatnonzero(members[tails] & members[heads])
                most = members.sum() - math.ceil(np.sum(demands, where=members) / capacity)
                if solution.x[inside].sum() > most:
                    total: Any = sum(edges[edge] for edge in inside)
                    rows.append(total <= most)
            return rows

        return capacities

    def _draw(self, dice: Dice) -> tuple[list[tuple[int, int]], list[int], int]:
        """The capacity is at least the heaviest load when customers are dealt out, each to the emptiest vehicle."""
        places = [(dice.whole(0, 100), dice.whole(0, 100)) for _ in range(self.customers + 1)]
        demands, loads = [0, *(dice.whole(1, 25) for _ in range(self.customers))], [0] * self.vehicles
        for demand in sorted(demands, reverse=True):
            loads[loads.index(min(loads))] += demand
        return places, demands, max(*loads, math.ceil(sum(demands) / (FLEET_LOAD * self.vehicles)))


class Rostering(Family):
    """Nurses take one shift a day at most, never an earlier one than the day before, and rest within six days.

    Each shift needs as many as a rotating roster puts there, and nobody works more than in that one.
    """

    kind: Literal["rostering"]
    nurses: Size = 20
    days: Size = 28
    shifts: Size = 3

    def build(self, dice: Dice) -> Model:
        sketch, days, shifts = Sketch(), range(self.days), range(self.shifts)
        staffed: list[list[dict[int, float]]] = [[{} for _ in shifts] for _ in days]
        needed = [[0] * self.shifts for _ in days]
        for nurse in range(self.nurses):
            works = [[sketch.binary(f"works_{nurse}_{day}_{k}", dice.whole(1, 9)) for k in shifts] for day in days]
            offset, duties = dice.whole(0, 7 * self.shifts - 1), 0
            for day in days:
                week, weekday = divmod(day + offset, 7)
                needed[day][week % self.shifts] += weekday < ROSTER_RUN
                duties += weekday < ROSTER_RUN
                sketch.row(f"once_{nurse}_{day}", dict.fromkeys(works[day], 1.0), upper=1)
                for shift in shifts:
                    staffed[day][shift][works[day][shift]] = 1.0
                if day >= ROSTER_RUN:
                    run = [each for earlier in works[day - ROSTER_RUN : day + 1] for each in earlier]
                    sketch.row(f"rest_{nurse}_{day}", dict.fromkeys(run, 1.0), upper=ROSTER_RUN)
            for day, (today, tomorrow) in enumerate(pairwise(works)):
                for shift in shifts[1:]:
                    turn = dict.fromkeys(today[shift:] + tomorrow[:shift], 1.0)
                    sketch.row(f"turn_{nurse}_{day}_{shift}", turn, upper=1)
            sketch.row(f"duties_{nurse}", {each: 1.0 for day in works for each in day}, upper=duties)
        for day in days:
            for shift in shifts:
                sketch.row(f"cover_{day}_{shift}", staffed[day][shift], lower=needed[day][shift])
        return sketch.model()


class UnitCommitment(Family):
    """Power units with start-up costs, least outputs and least times up and down meet a daily wave of demand.

    All units running can always meet it, with a tenth in reserve.
    """

    kind: Literal["unit_commitment"]
    units: Size = 20
    periods: Size = 24

    def build(self, dice: Dice) -> Model:
        sketch, periods, total = Sketch(), range(self.periods), 0
        outputs: list[dict[int, float]] = [{} for _ in periods]
        ready: list[dict[int, float]] = [{} for _ in periods]
        for unit in range(self.units):
            most, price, stay = dice.whole(50, 450), dice.whole(15, 30), dice.whole(2, 8)
            idling, starting, total = dice.whole(2, 5) * most, dice.whole(5, 15) * most, total + most
            on = [sketch.binary(f"on_{unit}_{period}", idling) for period in periods]
            starts = [sketch.binary(f"start_{unit}_{period}", starting) for period in periods]
            for period in periods:
                label, recent = f"{unit}_{period}", dict.fromkeys(starts[max(period - stay + 1, 0) : period + 1], 1.0)
                output = sketch.column(f"output_{label}", price)
                outputs[period][output], ready[period][on[period]] = 1.0, most
                sketch.row(f"most_{label}", {output: 1.0, on[period]: -most}, upper=0)
                sketch.row(f"least_{label}", {output: 1.0, on[period]: -(most // 4)}, lower=0)
                before = {on[period - 1]: 1.0} if period else {}
                sketch.row(f"starts_{label}", {starts[period]: 1.0, on[period]: -1.0} | before, lower=0)
                sketch.row(f"stays_up_{label}", recent | {on[period]: -1.0}, upper=0)
                if period >= stay:
                    sketch.row(f"stays_down_{label}", recent | {on[period - stay]: 1.0}, upper=1)
        for period in periods:
            demand = round(total * (0.6 - 0.22 * math.cos(math.pi * period / 12) + 0.06 * dice.share()))
            sketch.row(f"demand_{period}", outputs[period], demand, demand)
            sketch.row(f"reserve_{period}", ready[period], lower=math.ceil(1.1 * demand))
        return sketch.model()
