"""The main reason why a plan leaves an investment out, without solving anything."""

from __future__ import annotations

import itertools
import math
from functools import cached_property

import numpy as np

from cvxbudget.analysis.ranked_list import RankedList, ranked_list
from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount, listing
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.starts import Starts
from cvxbudget.problem.verifier.audit import Audit, audit
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.views.common import failing
from cvxbudget.report.views.programme import LEAST_WITHOUT_CENTS

MOST_WAYS = 4  # that are tried of one investment
# Each try is an audit of the whole plan, so long lists get a general reason after the first few.
MOST_AUDITED_CELLS = 300_000  # tries × (FIXED_CELLS + investments + 20 × rules)
FIXED_CELLS = 300
SURELY_AUDITED = 8
Way = tuple[int, int, int]  # an option, a delay and a capital
GENERAL_REASON = "It is not in the best mix that was found"


class MainReasons:
    """Adds an investment to the plan, changes nothing else, and says what stands in the way."""

    def __init__(self, decisions: Decisions) -> None:
        self.decisions = decisions
        self.problem = problem = decisions.problem
        size = FIXED_CELLS + len(problem.sets.investments) + 20 * len(problem.rules)
        self._tries_left = max(MOST_AUDITED_CELLS // size, SURELY_AUDITED)

    def of(self, position: int) -> str:
        """Return the reason for one investment that is not funded."""
        problem = self.problem
        if problem.excluded[position] or problem.upper_bounds[position] == 0:
            return "It is excluded"
        if problem.is_screened_out[position]:
            tests = problem.tests_failed_by(self.decisions.as_asked.option[position])
            return f"It {failing([test.name for test in tests])}"
        if not self._has_a_way[position]:
            return "No start fits" if self._cannot_start[position] else "No fund may pay for it"
        if self._tries_left <= 0:
            return GENERAL_REASON
        tries: dict[Way, Audit] = {}
        for way in self._likeliest_ways(position):
            self._tries_left -= 1
            tries[way] = self._with(position, way)
            if self._rank(tries[way]) == (False, False):
                break
        way = min(tries, key=lambda one: self._rank(tries[one]))
        return self._in_words(position, tries[way]) + self._how(position, way)

    def _how(self, position: int, way: Way) -> str:
        """Return the way that was tried, where its cost may differ from that which is listed."""
        problem = self.problem
        option, delay, _ = way
        asked = self.decisions.as_asked
        parts = []
        if option != asked.option[position]:
            parts.append(f"as {problem.sets.option_labels[option]}")
        if delay != asked.delay[position]:
            parts.append(f"from {problem.period_name(problem.windows.own[option] + delay)}")
        return f", if done {' '.join(parts)}" if parts else ""

    @cached_property
    def _cannot_start(self) -> Array:
        return derived.cannot_start(self.problem)

    @cached_property
    def _has_a_way(self) -> Array:
        return self.problem.flags(self.problem.sets.owner[self.decisions.open_ways.option])

    def _likeliest_ways(self, position: int) -> list[Way]:
        """Return the few ways to do an investment that pass the money that is left by least."""
        problem = self.problem
        ways = self.decisions.open_ways
        own: Starts = ways[problem.sets.owner[ways.option] == position]
        costs = derived.amounts(problem, COSTS, own).floats()[:, :, : problem.period_count]
        shortfalls = (costs - self._headroom[own.capital]).clip(min=0).sum(axis=2)
        weighted = shortfalls @ np.array(problem.resource_weights, dtype=float)
        best = own[np.argsort(weighted, kind="stable")[:MOST_WAYS]]
        return list(zip(best.option.tolist(), best.delay.tolist(), best.capital.tolist()))

    @cached_property
    def _headroom(self) -> Array:
        lines = self.decisions.plan.spending
        left = [np.inf if line.headroom is None else float(line.headroom) for line in lines]
        return np.reshape(left, self.problem.budget_shape)

    def _with(self, position: int, way: Way) -> Audit:
        ledger = self.decisions.plan.ledger
        others = itertools.compress(ledger.plan.picks(), ledger.owner != position)
        return audit(self.problem, Plan.of([*others, (*way, 1)]))

    def _rank(self, tried: Audit) -> tuple[bool, bool]:
        """Return what is least for a way that is worth having, and that lacks only money."""
        before, after = (
            [level.sign * level.value(one.values) for level in self.problem.levels]
            for one in (self.decisions.plan, tried)
        )
        return after <= before, any(breach.kind == "rule" for breach in tried.breaches)

    def _in_words(self, position: int, tried: Audit) -> str:
        is_useless, _ = self._rank(tried)
        if is_useless and not any(line.overspent for line in tried.spending):
            return "It would not make the plan better"
        rules = [f'"{one.name}"' for one in tried.breaches if one.kind == "rule"]
        broken = f"would break the rule{'s' * (len(rules) > 1)} {listing(rules, most=2)}"
        shortage = self._shortage(tried)
        if shortage and not rules:
            return f"It {self._low_rank(position)}{shortage}"
        if rules:
            return f"It {broken}" + f", and {shortage}" * bool(shortage)
        if tried.breaches:
            return tried.breaches[0].sentence.rstrip(".")
        return (
            "Overspending on it does not pay" if is_useless else "It would fit, but was not chosen"
        )

    def _shortage(self, tried: Audit) -> str:
        """Return the most that any budget lacks, in words, or "" if they all hold."""
        problem = self.problem
        short = [line for line in tried.spending if line.excess]
        if not short:
            return ""
        worst = max(short, key=lambda line: line.excess * problem.resource_weights[line.cell[1]])
        name = problem.budget_name(worst.cell)
        lacking = math.ceil(worst.excess) if worst.excess >= LEAST_WITHOUT_CENTS else worst.excess
        where = f" in {name}" if len(tried.spending) > 1 else ""
        others = f" ({len(short)} budgets fall short)" if len(short) > 1 else ""
        return f"needs {amount(lacking)} more{where}{others}"

    def _low_rank(self, position: int) -> str:
        """Return the start of a sentence for one that is below the cut line, or else ""."""
        ranked = self._ranked_list
        if ranked is None or position not in ranked.investments[ranked.line :]:
            return ""
        rank = int((ranked.investments == position).argmax()) + 1
        return f"ranks {rank:,} of {len(ranked.options):,} in value for money, and "

    @cached_property
    def _ranked_list(self) -> RankedList | None:
        return ranked_list(self.decisions.plan)
