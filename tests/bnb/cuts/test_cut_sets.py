"""The network of a design model is recognised however its rows are written, and its cut sets are valid."""

import itertools

import highspy
import numpy as np
import pytest
from scipy import sparse

import bnb
from bnb.core.techniques import CutSwitches
from bnb.engine.cuts.separation_lp import SeparationLp
from bnb.plugins.separators.shared_network import SharedNetwork
from lpcore.clock import Clock
from tests.support import cut_models as models
from tests.support import sweeps
from tests.support.cut_models import INF, make_problem
from tests.support.random_milps import as_model, highs_optimum

KINDS = "directed", "undirected", "bidirected"
ALONE = {name: name in ("enabled", "cut_set") for name in CutSwitches.model_fields}


def design(kind, edges, demands, rng, module=10.0, most=3):
    """Flows of (source, sink, amount) over modules of capacity. Rows are scaled and shuffled; some flows are shares."""
    nodes, count = np.max(edges) + 1, len(edges)
    incidence = np.eye(nodes)[[edge[0] for edge in edges]].T - np.eye(nodes)[[edge[1] for edge in edges]].T
    each = np.eye(count)
    arcs = incidence if kind == "directed" else np.c_[incidence, -incidence]
    load = {"directed": each, "undirected": np.c_[each, each], "bidirected": np.eye(2 * count)}[kind]
    units = [rng.choice([1.0, amount]) for *_, amount in demands]
    supply = [(np.eye(nodes)[s] - np.eye(nodes)[t]) * d / unit for (s, t, d), unit in zip(demands, units, strict=True)]
    balances = np.c_[np.zeros((nodes * len(demands), count)), np.kron(np.eye(len(demands)), arcs)]
    rows = np.r_[balances, np.c_[-module * np.tile(each, (len(load) // count, 1)), np.kron(units, load)]]
    scale, order = rng.choice([1, -1, 2.5], len(rows)), rng.permutation(len(rows))
    sides = np.sort(scale * [np.r_[*supply, [-INF] * len(load)], np.r_[*supply, [0] * len(load)]], axis=0)
    is_design = np.arange(rows.shape[1]) < count
    cost = np.where(is_design, rng.uniform(5, 30, len(is_design)), 0.01)
    rows = (scale[:, None] * rows)[order]
    return make_problem(cost, rows, *sides[:, order], 0 * cost, np.where(is_design, most, INF), is_design)


def ring(nodes, chords=()):
    return [(node, (node + 1) % nodes) for node in range(nodes)] + list(chords)


def random_design(kind, seed, nodes=4, commodities=3, most=2, chords=((0, 2),)):
    rng = np.random.default_rng(seed)
    demands = [(*rng.choice(nodes, 2, replace=False), rng.integers(1, 7)) for _ in range(commodities)]
    return design(kind, ring(nodes, chords), demands, rng, rng.choice([7, 10, 12.5]), most)


def rounds(problem, count=8):
    loop = models.cut_loop(problem, **ALONE)
    for _ in range(count):
        loop.round(problem.lp.col_lower, problem.lp.col_upper)
    return loop


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_all_commodities_share_one_network(kind, seed):
    network = SharedNetwork(SeparationLp(random_design(kind, seed, nodes=9, commodities=6), 0, Clock()))
    assert (network.num_nodes, network.num_arcs) == (9, 10)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_a_bridge_gets_whole_modules_for_all_that_crosses_it(kind, seed):
    """No single commodity, and no single node, shows that the bridge between the two rings needs two modules."""
    edges = [(2, 3), *ring(3), *((a + 3, b + 3) for a, b in ring(3))]
    problem = design(kind, edges, [(0, 4, 4), (1, 5, 4), (0, 5, 4)], np.random.default_rng(seed))
    assert models.cut_loop(problem).simplex.values()[0] == pytest.approx(1.2)
    assert rounds(problem).simplex.values()[0] == pytest.approx(2)


def test_sites_must_together_hold_all_demand():
    rows = np.block([[np.zeros((4, 3)), np.tile(np.eye(4), 3)], [-10 * np.eye(3), np.kron(np.eye(3), [2, 3, 3, 4])]])
    is_site, sides = np.arange(15) < 3, ([1] * 4 + [-INF] * 3, [1] * 4 + [0] * 3)
    problem = make_problem(is_site, rows, *sides, [0] * 15, [1] * 15, is_site)
    assert rounds(problem).simplex.objective == pytest.approx(2)


@pytest.mark.parametrize("kind", KINDS)
@sweeps.seeds(12, quick=2)
def test_no_flow_of_any_design_is_cut_off(kind, seeds):
    """Every design is enumerated, and HiGHS finds the flow that comes nearest to breaking each cut."""
    checked = 0
    for seed in seeds:
        lp = (problem := random_design(kind, seed)).lp
        start, index, value, sides = rounds(problem).lp.rows.arrays(lp.num_rows)
        cuts, highs = sparse.csr_array((value, index, start), (len(sides), lp.num_cols)).toarray(), highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.addVars(lp.num_cols, lp.col_lower, lp.col_upper)
        rows, columns = lp.matrix.tocsr(), np.arange(lp.num_cols, dtype=np.int32)
        highs.addRows(lp.num_rows, lp.row_lower, lp.row_upper, rows.nnz, rows.indptr, rows.indices, rows.data)
        for modules in itertools.product(np.arange(3.0), repeat=5):
            highs.changeColsBounds(5, columns[:5], modules, modules)
            for cut, side in zip(cuts, sides, strict=True):
                highs.changeColsCost(lp.num_cols, columns, -cut)
                highs.run()
                if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                    break
                assert -highs.getObjectiveValue() <= side + 1e-6, (seed, modules)
                checked += 1
    assert checked > 100


@pytest.mark.parametrize("kind", KINDS)
@sweeps.seeds(30, quick=4)
def test_solves_agree_with_the_peer(kind, seeds):
    taken = 0
    for seed in seeds:
        problem = random_design(kind, seed, nodes=7, commodities=6, most=9, chords=[(0, 3), (5, 1), (2, 6), (4, 2)])
        result = bnb.solve(as_model(problem), gap=0, workers=1, cuts=ALONE, presolve={"enabled": seed % 2 == 0})
        assert result.objective == pytest.approx(highs_optimum(problem), abs=1e-4), seed
        taken += getattr(result.statistics.tallies.get("cuts.cut_set"), "found", 0)
    assert taken
