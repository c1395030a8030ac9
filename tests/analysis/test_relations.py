"""Relations between answers that need no oracle, over every feature and under uncertainty."""

import copy
import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from functools import partial

import pytest

import cvxbudget
from cvxbudget.analysis.alternatives import alternatives
from cvxbudget.model.scenarios.distinct import distinct_scenarios
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.verifier.audit import audit
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.solving.run import Run
from cvxbudget.solving.solve import solve_problem
from tests.support.cases import any_config
from tests.support.oracle import Oracle

PRECISION = Fraction(1, 10**6)  # coarser than any tolerance of `optimal`


@pytest.fixture(autouse=True)
def wide_numbers(fallbacks):
    fallbacks.allow_inexact_plans()


def solvable(seed, wanted=lambda config: True):
    """The first config from this seed on that loads and has a plan, without any `tolerance`."""
    for config in filter(wanted, map(any_config, itertools.count(seed, 101))):
        for objective in config.get("objectives", {}).values():
            objective.pop("tolerance", None)
        try:
            problem = cvxbudget.load(config)
        except cvxbudget.ConfigError:
            continue
        if verdict := solve_problem(problem, Run()).verdict:
            return config, verdict


def is_clearly_better(scores, others):
    first_to_differ = next(((a, b) for a, b in zip(scores, others) if a != b), (0, 0))
    score, other = first_to_differ
    return score - other > PRECISION * abs(other)


def with_one_budget_raised(config, draw):
    raised = copy.deepcopy(config)
    node, key = raised["parameters"]["available_capitals"], "values"
    while isinstance(node[key], dict):
        node, key = node[key], draw.choice(list(node[key]))
    if node[key] != "unlimited":
        node[key] += abs(node[key]) * Fraction(draw.randint(1, 8), 4)
    return raised


def has_fixed_distances(config):
    """Under DRO, a budget that moves the futures apart changes which mixes of them are feared."""
    is_dro = config.get("risk", {}).get("measure") == "dro"
    return not (is_dro and "available_capitals" in config["uncertainties"])


@pytest.mark.parametrize("seed", range(48))
def test_more_budget_never_lowers_the_objective(seed):
    config, before = solvable(seed, has_fixed_distances)
    draw = random.Random(seed)
    for _ in range(2):
        config = with_one_budget_raised(config, draw)
        after = cvxbudget.solve(cvxbudget.load(config)).verdict
        assert not is_clearly_better(before.scores, after.scores)
        before = after


def some_valid_answers(config, problem, most=300):
    """Verdicts on whole plans that only the verifier has judged, one for each future."""
    ways = Oracle(config)
    plans = [
        Plan.of(
            (problem.sets.option_keys.index((name, option)), delay, ways.capitals.index(payer), n)
            for name, option, delay, payer, n in sum(parts, ())
        )
        for parts in itertools.product(*map(ways.own_plans, problem.sets.investments))
    ]
    futures, kind_of = [problem], [0]
    if problem.scenarios:  # futures with the same numbers cannot be told apart, so share a plan
        firsts, kind_of, _ = distinct_scenarios(problem)
        futures = [problem.scenarios[first].problem for first in firsts]
    best_first = []
    for future in futures:
        valid = [one for one in (audit(future, plan) for plan in plans) if not one.breaches]
        valid.sort(key=lambda one: -problem.sign * one.objective)
        best_first.append([one.ledger.plan for one in valid[: round(most ** (1 / len(futures)))]])
    answers = ([own[kind] for kind in kind_of] for own in itertools.product(*best_first))
    verdicts = (judge(problem, answer) for answer in answers)
    return [verdict for verdict in verdicts if not verdict.breaches]


def starts_of(problem, verdict):
    """What each future's plan does, whoever pays, and without the shares of divisible work."""
    starts = Counter()
    for future, plan in enumerate(verdict.plans):
        for option, delay, _, count in plan.picks():
            is_divisible = problem.sets.owner[option] in problem.funding.divisible
            starts[future, option, delay] = (
                1 if is_divisible else starts[future, option, delay] + count
            )
    return starts


@pytest.mark.parametrize("seed", range(24))
def test_no_valid_plan_that_is_not_listed_beats_the_last_alternative(seed):
    config, _ = solvable(seed, lambda config: seed % 3 == 0 or "capitals" in config["sets"])
    problem = cvxbudget.load(config)
    found = alternatives(problem, 4, Run(), lambda: None)
    listed = [plan.verdict for plan in found.plans]
    assert found.proven == len(listed)
    assert not any(is_clearly_better(b.scores, a.scores) for a, b in itertools.pairwise(listed))

    def stands_for(one, other):
        # Of a plan with shares only the best is listed. Without shares, each value is.
        is_no_better = problem.funding.fractional and not is_clearly_better(
            other.scores, one.scores
        )
        is_equal = all(map(partial(math.isclose, rel_tol=PRECISION), other.scores, one.scores))
        return starts_of(problem, one) == starts_of(problem, other) and (is_no_better or is_equal)

    for other in some_valid_answers(config, problem):
        if found.exhausted or is_clearly_better(other.scores, listed[-1].scores):
            assert any(stands_for(one, other) for one in listed)
