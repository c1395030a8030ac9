"""`auto` against the plain path, on models large enough for its reductions to act."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import cvxbudget
from benchmarks.families import identical, with_rules
from benchmarks.plans import plan
from cvxbudget.model.formulation import Formulation
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.heuristics.core import solve_part
from cvxbudget.solving.incumbent import PointIncumbent
from cvxbudget.solving.presolve.tighten import tightened
from cvxbudget.solving.presolve.twins import merged_twins
from cvxbudget.solving.relaxation.duals import Duals
from cvxbudget.solving.relaxation.lp import relax, with_central_duals
from cvxbudget.solving.relaxation.structure import Structure
from cvxbudget.solving.tree.search import Tree
from tests.support.builders import SHAPES, knapsack, medium_config, tune
from tests.support.cases import mixed_rules, random_config, uncertain_config
from tests.support.checks import check_optimum, check_uncertain


def program_of(config):
    return Formulation(cvxbudget.load(config)).program()


def check_against_plain(shape, seed):
    problem = cvxbudget.load(medium_config(shape, seed))
    plain, auto = cvxbudget.solve(problem, "highs"), cvxbudget.solve(problem)
    assert (auto.status, auto.objective) == (plain.status, plain.objective)
    assert auto.status in ("optimal", "infeasible")


@pytest.mark.parametrize("shape", SHAPES)
def test_auto_agrees_with_the_plain_path(shape):
    for seed in range(3):
        check_against_plain(shape, seed)


def test_every_reduction_agrees_with_enumeration_when_small_models_get_them_too(monkeypatch):
    tune(monkeypatch, "PRESOLVE", tiny=0)
    for seed in range(120):
        check_optimum(random_config(seed, rules=mixed_rules(seed, 2), wide=seed % 3 == 0), "auto")


@pytest.mark.parametrize("shape", ["knapsack", "rules", "options"])
def test_a_proven_plan_is_the_same_on_any_number_of_threads(monkeypatch, shape):
    # Poor first plans and short slices, so that threads trade nodes and plans many times.
    tune(monkeypatch, "NEIGHBOURHOODS", first_cores=())
    tune(monkeypatch, "TREE", slice_seconds=0.001, first_width=16, most_width=64)
    tune(monkeypatch, "SCHEDULE", undisturbed_nodes=0)
    problem = cvxbudget.load(medium_config(shape, 1))
    results = [cvxbudget.solve(problem, threads=threads).to_dict() for threads in (1, 2, 3)]
    assert results[0] == results[1] == results[2]
    assert results[0]["objective"] == cvxbudget.solve(problem, "scip").objective


def test_any_prices_give_a_true_bound_and_fix_no_optimal_column_away():
    draw = np.random.default_rng(0)
    for shape in ("knapsack", "options", "counts", "rules"):
        problem = cvxbudget.load(medium_config(shape, 0))
        formulation = Formulation(problem)
        program = formulation.program()
        optimum = cvxbudget.solve(problem, "highs")
        x, value = formulation.point(optimum.audit.ledger.plan), optimum.objective
        good = relax(Structure(program), Clock()).duals
        for noise in (0, 0.01, 1):
            duals = Duals(
                good.structure, good.values * np.exp(draw.normal(0, noise, len(good.values)))
            )
            narrowed, own = duals.narrowed(value), slice(len(formulation.choices))
            assert duals.bound >= value
            assert (narrowed.lower <= x)[own].all() and (x <= narrowed.upper)[own].all()
        assert (good.narrowed(value).upper < program.upper).any()


@pytest.mark.parametrize("shape", ["one budget", "knapsack", "options", "counts", "capitals"])
def test_sifting_reaches_the_bound_of_the_whole_relaxation(shape):
    import cvxpy as cp

    program = program_of(medium_config(shape, 2, size=800))
    x = cp.Variable(program.width, bounds=[program.lower, program.upper])
    whole = cp.Problem(cp.Maximize(program.objective @ x), [program.matrix @ x <= program.limits])
    assert relax(Structure(program), Clock()).duals.bound == pytest.approx(
        whole.solve(cp.HIGHS), rel=1e-6
    )


def test_central_duals_leave_only_the_projects_that_the_relaxation_splits_at_its_margin():
    projects = 200
    vertex = relax(Structure(program_of(plan("research", projects, 1))), Clock())
    central = with_central_duals(vertex, Clock())
    is_split = abs(vertex.x - vertex.x.round())[:projects] > 1e-6
    assert central.duals.bound == pytest.approx(vertex.duals.bound, rel=1e-6)
    assert ((central.duals.regret[:projects] < 0.01) == is_split).all()
    assert (vertex.duals.regret[:projects] < 0.01).sum() > 2 * is_split.sum()


def test_a_backend_gives_the_first_plan_where_a_short_tree_reaches_none(monkeypatch):
    tune(monkeypatch, "TREE", backend_node=0)
    program = program_of(plan("research", 30, 1))
    incumbent = PointIncumbent(program, Clock())
    solve_part(tightened(program), incumbent, 40, Clock())
    assert incumbent.value > 0


def test_a_solve_holds_blas_to_one_thread_and_then_lets_go(monkeypatch):
    def most_threads():
        return max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    during, run = set(), Tree.run
    monkeypatch.setattr(Tree, "run", lambda *given: during.add(most_threads()) or run(*given))
    with threadpool_limits(2, "blas"):
        cvxbudget.solve(plan("research", 30, 1))
        assert (during, most_threads()) == ({1}, 2)


def test_identical_projects_become_counts():
    upper = merged_twins(Structure(program_of(identical(1)))).program.upper
    assert upper[upper > 0].tolist() == [20] * 25


def test_rankings_are_right_when_shortlists_start_short(monkeypatch):
    tune(monkeypatch, "RANKINGS", first_width=2)
    for seed in range(40, 100):
        check_uncertain(uncertain_config(seed), "auto")


def test_rankings_are_right_when_futures_are_too_large_to_list(monkeypatch):
    tune(monkeypatch, "RANKINGS", most_items=0)
    for seed in range(100, 140):
        check_uncertain(uncertain_config(seed), "auto")


def test_a_gap_stops_the_search_without_claiming_a_proof():
    problem = replace(cvxbudget.load(with_rules(2)), gap=0.05)
    result = cvxbudget.solve(problem)
    assert (result.status, result.stopped_by) == ("feasible", "gap")
    assert 0 < result.gap <= Fraction(5, 100) and result.bound > result.objective


def test_a_huge_common_part_does_not_stall_the_proof(solver):
    draw = random.Random(30)
    values, costs = ({f"P{n}": draw.randint(0, 99) for n in range(30)} for _ in range(2))
    small = knapsack(
        values,
        costs,
        600,
        rules={"half": {"type": "count", "of": list(values), "min": 15, "max": 15}},
    )
    huge = knapsack(
        {n: 10**12 + v for n, v in values.items()},
        {n: 10**10 + c for n, c in costs.items()},
        15 * 10**10 + 600,
    )
    result = cvxbudget.solve(cvxbudget.load(huge), solver)
    assert (result.status, result.objective) == (
        "optimal",
        15 * 10**12 + cvxbudget.solve(cvxbudget.load(small)).objective,
    )


@pytest.mark.parametrize("size", [8, 14, 18])
def test_meeting_in_the_middle_spends_as_much_as_any_subset(size):
    for seed in range(5):
        draw = random.Random(seed)
        costs = [draw.randint(10**6, 10**9) for _ in range(size)]
        budget, sums = sum(costs) // 3, np.zeros(1, dtype=np.int64)
        for cost in costs:
            sums = np.append(sums, sums + cost)
        named = {f"P{n}": cost for n, cost in enumerate(costs)}
        result = cvxbudget.solve(cvxbudget.load(knapsack(named, named, budget)))
        assert (result.status, result.objective) == ("optimal", sums[sums <= budget].max())


def test_values_that_differ_in_their_last_digits_are_told_apart(solver):
    for seed in range(25):
        draw = random.Random(seed)
        base = draw.choice([10**7, 10**9, 3 * 10**11]) + draw.choice([0, 7])
        values = [base * draw.choice([1, 1, 2]) + draw.randint(0, 3) for _ in range(7)]
        costs = [draw.randint(1, 9) for _ in values]
        config = knapsack(dict(zip("ABCDEFG", values)), dict(zip("ABCDEFG", costs)), 20)
        result = cvxbudget.solve(cvxbudget.load(config), solver)
        plans = np.array(list(itertools.product((0, 1), repeat=7)))
        assert result.objective == (plans @ values)[plans @ costs <= 20].max()


def test_under_uncertainty_a_tie_goes_to_the_cheaper_plan(solver):
    futures = {"low": {"probability": 0.5, "values": 9}, "high": {"probability": 0.5}}
    for costs in itertools.permutations((6, 7, 8)):
        config = knapsack({"A": 5, "B": 5, "C": 5, "Z": 0}, dict(zip("ABCZ", (*costs, 1))), 11)
        result = cvxbudget.solve(
            cvxbudget.load(config | {"uncertainties": {"available_capitals": futures}}), solver
        )
        assert [one.budgets[0].used for one in result.scenarios] == [6, 6]
