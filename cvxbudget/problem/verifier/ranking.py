"""The priority list that a set of plans, one for each scenario, follows."""

from __future__ import annotations

import heapq
from fractions import Fraction

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.problem import Problem


def funding_probabilities(problem: Problem, ledgers: list[Ledger]) -> list[Fraction]:
    """For each investment, the probability of the scenarios that do it."""
    chances = [Fraction(0)] * len(problem.sets.investments)
    for scenario, ledger in zip(problem.scenarios, ledgers):
        for position in np.flatnonzero(ledger.counts):
            chances[position] += scenario.probability
    return chances


def find_ranking(problem: Problem, ledgers: list[Ledger]) -> list[int] | None:
    """The investments, highest priority first, or None if no one list fits all the plans."""
    done = np.array([ledger.counts > 0 for ledger in ledgers])
    chances, times_done = funding_probabilities(problem, ledgers), done.sum(axis=0)
    order = sorted(range(done.shape[1]), key=lambda i: (-chances[i], -times_done[i], i))
    if problem.rank_options:
        return _order_by_options(problem, ledgers, done, order)
    ranked = done[:, order]
    if problem.rank_investments and (ranked[:, 1:] & ~ranked[:, :-1]).any():
        return None
    return order


def _order_by_options(
    problem: Problem, ledgers: list[Ledger], done: Array, preferred: list[int]
) -> list[int] | None:
    sets, size = problem.sets, len(preferred)
    barred = np.zeros((size, size), dtype=bool)  # [i, k]: i cannot rank above k
    for ledger, done_here in zip(ledgers, done):
        options = ledger.plan.option[ledger.active]
        earliest = np.full(size, sets.option_count)
        np.minimum.at(earliest, sets.owner[options], options)
        for option_at in options:
            keeps_up = done_here.copy()
            for namesake, option in enumerate(sets.option_labels):
                if option == sets.option_labels[option_at] and not problem.do_nothing[namesake]:
                    keeps_up[sets.owner[namesake]] = earliest[sets.owner[namesake]] <= namesake
            barred[~keeps_up, sets.owner[option_at]] = True
    np.fill_diagonal(barred, False)
    place = {investment: n for n, investment in enumerate(preferred)}
    waiting = barred.sum(axis=1)
    free = [place[i] for i in preferred if waiting[i] == 0]
    order = []
    while free:
        order.append(preferred[heapq.heappop(free)])
        for lower in np.flatnonzero(barred[:, order[-1]]).tolist():
            waiting[lower] -= 1
            if waiting[lower] == 0:
                heapq.heappush(free, place[lower])
    return order if len(order) == size else None
