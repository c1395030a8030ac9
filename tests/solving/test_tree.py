"""The tree's bounds against enumeration, and the tree against a plain solve on mid-sized models."""

import gc
import itertools
import math
import operator
import random
import weakref
from unittest import mock

import numpy as np
import pytest

import cvxbudget
from benchmarks.plans import plan
from cvxbudget.model.formulation import Formulation
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.request import Request
from cvxbudget.solving.heuristics.moves import Moves
from cvxbudget.solving.presolve.tighten import tightened
from cvxbudget.solving.relaxation.structure import Structure
from cvxbudget.solving.tree.item_prices import ColumnGeneration, Multipliers
from cvxbudget.solving.tree.knapsacks import Knapsacks
from cvxbudget.solving.tree.levels import Levels
from cvxbudget.solving.tree.prices import Prices
from cvxbudget.solving.tree.prove import Prover
from cvxbudget.solving.tree.search import Tree
from tests.support.builders import knapsack, medium_config, tune


def presolved(config):
    return tightened(Formulation(cvxbudget.load(config)).program()).program


@pytest.fixture
def every_bound(monkeypatch):
    """Small models get the bounds of large ones: duals of many nodes, and merged knapsacks."""
    tune(monkeypatch, "PRICES", few_nodes=0, lp_price=0.5, most_bounds=8, block_cells=64)
    tune(monkeypatch, "KNAPSACKS", least_bits=0, most_packings=12, side_share=1)
    tune(monkeypatch, "TREE", first_width=16, growth=2)


class Collector:
    """A referee that wants every point from a fixed value on."""

    def __init__(self, target):
        self.target = target
        self.points = []

    def examine(self, x):
        self.points.append(tuple(x))


def valid_points(program):
    """Return each valid point's value, by trying every way to take at most one of each block."""
    ways = []
    for block in np.unique(program.block):
        own = np.flatnonzero(program.block == block)
        counts = itertools.product(
            *(range(int(program.lower[at]), int(program.upper[at]) + 1) for at in own)
        )
        ways.append([one for one in counts if program.upper[own].max() > 1 or sum(one) <= 1])
    points = np.array([sum(parts, ()) for parts in itertools.product(*ways)], dtype=float)
    near = (points @ program.matrix.T <= program.limits.astype(float) + 1).all(axis=1)
    return {tuple(x): program.value(x) - program.offset for x in points[near] if program.admits(x)}


def with_risk(correlation, most=1):
    def make(seed):
        config = plan("overrun", 6 if most == 1 else 3, seed)
        config["cost_risk"]["correlation"] = correlation
        config["parameters"]["available_capitals"]["values"] = [2_500_000 * most] * 3
        return config | {"settings": {"upper_bounds": most}}

    return make


def with_budgets(kind, size, factor):
    def make(seed):
        config = plan(kind, size, seed)
        budgets = config["parameters"]["available_capitals"]
        budgets["values"] = [factor * one for one in budgets["values"]]
        return config

    return make


def correlated(seed):
    draw = random.Random(seed)
    costs = {f"P{n}": draw.randint(10, 99) for n in range(6)}
    values = {name: cost + 10 for name, cost in costs.items()}
    return knapsack(values, costs, 420, settings={"upper_bounds": 3})


SMALL = {
    "renewal": with_budgets("renewal", 4, 7),
    "funds": with_budgets("funds", 8, 2),
    "programme": with_budgets("programme", 5, 3),
    "floors": lambda seed: plan("grants", 13, seed) | {"rules": {}},
    "rules": lambda seed: medium_config("rules", 3 * seed, size=10),
    "money": lambda seed: medium_config("money", 3 * seed, size=12),
    "counts": lambda seed: medium_config("counts", 3 * seed, size=7),
    "cardinality": correlated,
    "cone": with_risk(0.3),
    "independent cone": with_risk(0),
    "cone of counts": with_risk(0.6, most=2),
}


@pytest.mark.parametrize("family", SMALL)
def test_no_bound_prunes_a_valid_plan_that_reaches_the_target(every_bound, family):
    pruned = 0
    for seed in range(3):
        program = presolved(SMALL[family](seed))
        values = valid_points(program)
        ranked = sorted(values.values(), reverse=True)
        for target in (ranked[0], ranked[len(ranked) // 20]):
            leaves = Collector(float(target))
            assert Tree(program, leaves, Clock()).run(math.inf)
            assert {x for x, value in values.items() if value >= target} <= set(leaves.points)
            assert len(set(leaves.points)) == len(leaves.points)
            pruned += len(values) - len(leaves.points)
    assert pruned > 0


def leaves_of(levels):
    """Return the states of every plan that fits, over (plan, level, part), and its moves."""
    ways = [range(*levels.moves.starts[at : at + 2]) for at in range(levels.depth)]
    taken = np.array(list(itertools.product(*ways)))
    root = np.broadcast_to(levels.root().state, (len(taken), 1, levels.steps.shape[1]))
    states = np.concatenate([root, levels.steps[taken]], axis=1).cumsum(axis=1)
    fits = (states[:, -1, :-1] >= 0).all(axis=1)
    return states[fits], taken[fits]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("scale", [1, 10**17])
def test_any_multipliers_bound_the_exact_value_of_every_plan(every_bound, seed, scale):
    """Values of 19 digits are rounded in floats, so only the margins keep those bounds true."""
    draw = random.Random(seed)
    values = {f"P{n}": draw.randrange(10 * scale, 99 * scale) for n in range(8)}
    program = presolved(knapsack(values, {name: draw.randint(10, 99) for name in values}, 250))
    structure = Structure(program)
    levels = Levels.of(Moves.of(structure), structure.limits)
    states, taken = leaves_of(levels)
    exact = [program.value(x) - program.offset for x in levels.moves.points(taken, program.width)]

    for price in (0, draw.uniform(0, 99 * scale)):
        duals = np.array([price])
        of_items = np.array([draw.uniform(-price, price) for _ in range(levels.depth)])
        knapsacks = Knapsacks(levels, np.ones((1, 1)), Multipliers(of_items, duals))
        prices = Prices(levels, duals, Clock())
        for level in range(levels.depth):
            of_children = prices.of_children(level, states[:, level])
            moves = taken[:, level] - levels.moves.starts[level]
            of_duals = of_children[moves, np.arange(len(taken))]
            for bounds in (of_duals, knapsacks.bounds(level, states[:, level])):
                assert all(map(operator.ge, bounds.tolist(), exact))


def agrees_with_highs(config, **options):
    problem = cvxbudget.load(config)
    auto, plain = cvxbudget.solve(problem, **options), cvxbudget.solve(problem, "highs")
    assert auto.status in ("optimal", "infeasible")
    assert (auto.status, auto.objective) == (plain.status, plain.objective)
    return auto


MID_SIZED = [
    ("city", 22),
    ("research", 30),
    ("grants", 60),
    ("funds", 20),
    ("assets", 8),
    ("programme", 14),
    ("renewal", 16),
]


@pytest.mark.parametrize(("family", "size"), MID_SIZED)
def test_the_tree_agrees_with_a_plain_solve(every_bound, family, size):
    results = [agrees_with_highs(plan(family, size, seed)) for seed in range(3)]
    assert any(one.own_method == "branch_and_bound" for one in results)


def test_knapsack_bounds_hold_beside_rules_that_they_only_price(every_bound):
    for seed in range(3):
        config = plan("renewal", 16, seed)
        config["rules"] = {
            f"order {n}": {"type": "precedence", "first": f"P{n}", "then": f"P{n + 8}"}
            for n in range(1, 5)
        }
        agrees_with_highs(config)


def test_threads_that_are_short_of_memory_lose_no_node(monkeypatch):
    tune(monkeypatch, "TREE", memory=20_000, slice_seconds=0)
    tune(monkeypatch, "SCHEDULE", undisturbed_nodes=0)
    for seed in range(2):
        agrees_with_highs(plan("programme", 18, seed), threads=3)


def test_a_stopped_tree_claims_no_proof_and_its_bound_is_true():
    program = presolved(plan("programme", 30, 1))
    optimum = program.value(Prover(program, Request("highs", Clock())).run(math.inf).x)
    for slices in (1, 10, 20):
        clock, bounds = Clock(), []

        def stop_at_last(bound, clock=clock, bounds=bounds, slices=slices):
            bounds.append(bound)
            if len(bounds) == slices:
                clock.interrupt()

        with pytest.MonkeyPatch.context() as patch:
            tune(patch, "TREE", slice_seconds=0)
            answer = Prover(program, Request("highs", clock, bounded=stop_at_last)).run(math.inf)
        assert not answer.finished
        assert optimum <= min(bounds) < math.inf


def test_a_model_without_a_plan_is_shown_to_have_none():
    program = presolved(medium_config("knapsack", 0, size=20))
    best = program.value(Prover(program, Request("highs", Clock())).run(math.inf).x)
    answer = Prover(program.at_least(best + 1), Request("highs", Clock())).run(math.inf)
    assert answer.finished and answer.x is None


def test_a_worthless_project_is_dropped_unless_a_later_priority_wants_it():
    values, costs = {"A": 5, "B": 4, "C": 0, "D": 0}, {"A": 3, "B": 3, "C": 1, "D": 1}
    config = knapsack(values, costs, 5)
    assert [one.investment for one in cvxbudget.solve(cvxbudget.load(config)).selection] == ["A"]
    config["parameters"]["jobs"] = {"index": ["investments"], "values": [0, 0, 2, -1]}
    config["objectives"] = {
        "value": {"maximize": "net_present_values"},
        "jobs": {"maximize": "jobs", "priority": 2},
    }
    funded = [one.investment for one in cvxbudget.solve(cvxbudget.load(config)).selection]
    assert funded == ["A", "C"]


def test_wide_counts_go_to_a_backend():
    config = medium_config("counts", 0, size=12)
    config["settings"]["upper_bounds"] = 5000
    budgets = config["parameters"]["available_capitals"]
    budgets["values"] = [1000 * one + 7 for one in budgets["values"]]
    assert agrees_with_highs(config).own_method is None


def test_projects_are_not_twins_where_a_later_priority_differs_below_a_floats_precision():
    names = [f"P{n:02}" for n in range(40)]
    config = knapsack(dict.fromkeys(names, 5) | {"Z": 1}, dict.fromkeys(names, 3) | {"Z": 100}, 30)
    config["parameters"]["jobs"] = {
        "index": ["investments"],
        "values": [1] * 20 + [2] * 20 + [10**17],
    }
    config["objectives"] = {
        "value": {"maximize": "net_present_values"},
        "jobs": {"maximize": "jobs", "priority": 2},
    }
    result = cvxbudget.solve(cvxbudget.load(config))
    assert [one.value for one in result.objectives] == [50, 20]


def fills_every_budget(size):
    """Return a config of counts whose value is their cost, so that every node has the same bound."""
    config = medium_config("counts", 0, size=size)
    parameters = config["parameters"]
    parameters["net_present_values"]["values"] = (
        parameters["costs"]["values"].reshape(size, -1).sum(axis=1)
    )
    parameters["available_capitals"]["values"] = [300 * size + n for n in range(3)]
    return config | {"settings": {"upper_bounds": 50}}


def test_a_limit_on_nodes_holds_where_each_has_many_children():
    program = presolved(fills_every_budget(30))
    assert Prover(program, Request("highs", Clock())).run(40_000).nodes < 80_000


def test_the_nodes_that_wait_stay_within_their_memory(monkeypatch):
    tune(monkeypatch, "TREE", memory=1_000_000, slice_seconds=0)
    tree = Tree(presolved(fills_every_budget(30)), Collector(-math.inf), Clock())
    waiting = []
    tree.run(200_000, between=lambda *_: waiting.append(tree.frontier.open))
    bytes_each = sum(part.nbytes for part in tree.levels.root())
    assert 300_000 < max(waiting) * bytes_each < 1_200_000


def test_a_tree_is_freed_without_the_collector():
    prover = Prover(presolved(plan("renewal", 20, 1)), Request("highs", Clock()))
    gc.disable()
    try:
        prover.run(1000)
        frontier = weakref.ref(prover._tree.frontier)
        del prover
        assert frontier() is None
    finally:
        gc.enable()


def test_column_generation_keeps_to_its_share_of_the_time_and_costs_no_optimum(monkeypatch):
    program = presolved(plan("renewal", 25, 1))

    def rounds_and_optimum():
        priced = mock.create_autospec(
            ColumnGeneration._priced, side_effect=ColumnGeneration._priced
        )
        with mock.patch.object(ColumnGeneration, "_priced", priced):
            answer = Prover(program, Request("highs", Clock(600))).run(math.inf)
        assert answer.finished
        return priced.call_count, program.value(answer.x)

    rounds, optimum = rounds_and_optimum()
    tune(monkeypatch, "KNAPSACKS", time_share=0)
    assert rounds > 10 and rounds_and_optimum() == (1, optimum)
