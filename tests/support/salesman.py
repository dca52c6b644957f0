"""A travelling salesman with lazy subtour rows, and its optimum by HiGHS."""

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.csgraph import connected_components

import bnb


class Salesman:
    def __init__(self, cities, seed=0):
        places = np.random.default_rng(seed).uniform(0, 1000, (cities, 2))
        self.cities = cities
        self.tail, self.head = np.triu_indices(cities, 1)
        self.length = np.rint(np.linalg.norm(places[self.tail] - places[self.head], axis=1))
        edges = np.arange(len(self.length))
        self.degree = sparse.csr_array((np.ones(2 * len(edges)), (np.r_[self.tail, self.head], np.r_[edges, edges])))
        self.model = bnb.Model()
        self.used = self.model.add_variables(len(edges), "used", binary=True, cost=self.length)
        self.model.add(self.degree @ self.used == 2)

    def loops(self, values):
        """For each loop short of the whole tour: the edges among its cities, and how many of them may be used."""
        on = values > 0.5
        graph = sparse.coo_array((np.ones(on.sum()), (self.tail[on], self.head[on])), shape=(self.cities,) * 2)
        count, loop = connected_components(graph, directed=False)
        return [
            ((loop[self.tail] == k) & (loop[self.head] == k), (loop == k).sum() - 1) for k in range(count) if count > 1
        ]

    def subtours(self, solution):
        return [self.used[inside].sum() <= most for inside, most in self.loops(solution[self.used])]

    def optimum(self):
        rows = [(self.degree, 2, 2)]
        while True:
            constraints = [optimize.LinearConstraint(*row) for row in rows]
            found = optimize.milp(
                self.length, integrality=1, bounds=(0, 1), constraints=constraints, options={"mip_rel_gap": 0}
            )
            if not (loops := self.loops(found.x)):
                return round(found.fun)
            rows += [(inside * 1.0, 0, most) for inside, most in loops]
