"""The answer that is nearest to an earlier one, against enumeration."""

import itertools

import pytest

import cvxbudget
from cvxbudget.analysis.plans.nearest import change_count, least_changed
from cvxbudget.solving.run import Run
from tests.support.cases import uncertain_config
from tests.support.checks import plan_of
from tests.support.oracle import IDLE, Oracle, follows, futures_of


def changes(old, new):
    return len({pick[0] for pick in set(old) ^ set(new) if pick[1] != IDLE})


def fewest_changes(config, earlier):
    """The least mean number of changes, over all priority lists."""
    futures = [(chance, Oracle(future).plans()) for chance, future, _ in futures_of(config)]
    means = []
    for ranking in itertools.permutations(config["sets"]["investments"]):
        counts = [
            [chance * changes(old, plan) for _, plan in plans if follows(config, plan, ranking)]
            for (chance, plans), old in zip(futures, earlier)
        ]
        if all(counts):
            means.append(sum(map(min, counts)))
    return min(means)


def cases(count):
    """Configs whose best answer differs from that on larger budgets, with both answers."""
    found = (
        (config, cvxbudget.solve(config, budget_scale=2), cvxbudget.solve(config))
        for config in map(uncertain_config, itertools.count())
    )
    differing = (
        (config, earlier, best)
        for config, earlier, best in found
        if best.verdict and earlier.verdict and earlier.objective != best.objective
    )
    return itertools.islice(differing, count)


def test_the_fewest_changes_under_uncertainty():
    saved = 0
    for config, earlier, best in cases(8):
        problem = best.problem
        nearest = least_changed(problem, earlier.verdict, best.verdict, Run())
        fewest = fewest_changes(config, [plan_of(one.selection) for one in earlier.scenarios])
        found = change_count(problem, earlier.verdict, nearest.verdict)
        assert not nearest.verdict.breaches
        assert found == pytest.approx(fewest) if nearest.is_proven else found >= fewest
        saved += found < change_count(problem, earlier.verdict, best.verdict)
        as_good = least_changed(problem, earlier.verdict, best.verdict, Run(), loses_nothing=True)
        assert as_good.verdict.scores == best.verdict.scores
    assert saved
