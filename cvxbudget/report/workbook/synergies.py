"""The synergies on the sheet What if, each earned or not by the projects' switches."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from cvxbudget.problem.portfolio import VALUES, Cell
from cvxbudget.problem.rules.base import Reward
from cvxbudget.report.decisions import Decisions


class Synergy(NamedTuple):
    """It is earned if the `votes` of the projects that are switched on reach `needed`."""

    name: str
    reward: Reward
    is_earned: bool
    votes: Counter[int]  # by investment; below 0 where a choice is that of doing nothing
    needed: int

    def adds_to(self, parameter: str) -> float:
        """Return what it adds to a parameter's total."""
        reward = self.reward
        return float(reward.value if parameter == VALUES else reward.adds.get(parameter, 0))

    def spends(self, cell: Cell) -> float:
        """Return what it takes from a budget."""
        return 0.0 if self.reward.costs is None else float(self.reward.costs.at(*cell))


def synergies_of(decisions: Decisions) -> list[Synergy]:
    """Return each rule that has a reward."""
    problem = decisions.problem
    found = []
    for name, reward in ((rule.name, rule.reward) for rule in problem.rules if rule.reward):
        votes = Counter[int]()
        needed = reward.needed
        for choice in reward.of:
            if_done, if_left = decisions.if_done.done(choice), decisions.if_left.done(choice)
            votes[problem.sets.position[choice.investment]] += if_done - if_left
            needed -= if_left
        found.append(Synergy(name, reward, name in decisions.plan.rewards, votes, needed))
    return found
