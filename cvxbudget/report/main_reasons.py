"""The main reason why a plan leaves an investment out, without solving anything."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

from cvxbudget.analysis.ranked_list import RankedList, ranked_list
from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount, listing, percent
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.trials import Trials, Way
from cvxbudget.report.views.common import failing
from cvxbudget.report.views.programme import LEAST_WITHOUT_CENTS

# Each try is an audit of the whole plan, so long lists get a general reason after the first few.
MOST_AUDITED_CELLS = 400_000  # tries × (FIXED_CELLS + investments + 20 × rules)
FIXED_CELLS = 300
SURELY_AUDITED = 8
MOST_WAYS = 60  # that are tried of one investment
LATER = "past_horizon"
OF_MONEY = ("budget", LATER)  # the kinds of breach that more money would mend
GENERAL_REASON = "It is not in the best mix that was found"


class Obstacles(NamedTuple):
    """What stands against a way besides money. The least of these is that of the likeliest way."""

    is_useless: bool
    is_barred: bool


class MainReasons:
    """Adds an investment to the plan, changes nothing else, and says what stands in the way."""

    def __init__(self, decisions: Decisions) -> None:
        self.decisions = decisions
        self.problem = problem = decisions.problem
        self._trials = Trials(decisions)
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
        likeliest = self._likeliest_way(position) if self._tries_left > 0 else None
        return self._in_words(position, *likeliest) if likeliest else GENERAL_REASON

    def _likeliest_way(self, position: int) -> tuple[Way, Audit] | None:
        """Return the way that has least against it, or None if there are too many to be sure."""
        ways = self._trials.ways_of(position)
        tries: dict[Way, Audit] = {}
        for way in ways[: min(MOST_WAYS, self._tries_left)]:
            self._tries_left -= 1
            tries[way] = self._trials.audit_with(position, way)
            if not any(self._obstacles(tries[way])):
                return way, tries[way]
        if len(tries) < len(ways):
            return None
        return min(tries.items(), key=lambda one: self._obstacles(one[1]))

    @cached_property
    def _cannot_start(self) -> Array:
        return derived.cannot_start(self.problem)

    @cached_property
    def _has_a_way(self) -> Array:
        return self.problem.flags(self.problem.sets.owner[self.decisions.open_ways.option])

    def _obstacles(self, tried: Audit) -> Obstacles:
        before, after = (
            [level.sign * level.value(one.values) for level in self.problem.levels]
            for one in (self.decisions.plan, tried)
        )
        return Obstacles(after <= before, any(one.kind not in OF_MONEY for one in tried.breaches))

    def _in_words(self, position: int, way: Way, tried: Audit) -> str:
        is_useless = self._obstacles(tried).is_useless
        is_overspent = any(line.overspent for line in tried.spending)
        if future := self.decisions.future:
            # It may pay in another future, so what bars it in this one is the surer reason.
            if is_useless and not (tried.breaches or is_overspent):
                return f"It would not make the plan better in the likeliest future ({future})"
        elif is_useless and not is_overspent:
            return "It would not make the plan better"
        return self._hindrance(position, tried, is_useless) + self._how(position, way)

    def _hindrance(self, position: int, tried: Audit, is_useless: bool) -> str:
        rules = [f'"{one.name}"' for one in tried.breaches if one.kind == "rule"]
        broken = f"would break the rule{'s' * (len(rules) > 1)} {listing(rules, most=2)}"
        shortage = self._shortage(tried)
        if shortage and not rules:
            return f"It {self._low_rank(position)}{shortage}"
        if rules:
            return f"It {broken}" + f", and {shortage}" * bool(shortage)
        if tried.breaches:
            return tried.breaches[0].sentence.rstrip(".")
        if is_useless:
            return "Overspending on it does not pay"
        return "It would fit, but was not chosen"

    def _how(self, position: int, way: Way) -> str:
        """Return the way that was tried, where its cost may differ from that which is listed."""
        problem = self.problem
        option, delay, _ = way
        asked = self.decisions.as_asked
        parts = []
        if (count := self._trials.least_count(position)) < 1:
            parts.append(f"to {percent(count)}")
        if option != asked.option[position]:
            parts.append(f"as {problem.sets.option_labels[option]}")
        if delay != asked.delay[position]:
            parts.append(f"from {problem.period_name(problem.windows.own[option] + delay)}")
        return f", if done {' '.join(parts)}" if parts else ""

    def _shortage(self, tried: Audit) -> str:
        """Return the most that any budget lacks, in words, or "" if they all hold."""
        problem = self.problem
        has_several = len(tried.spending) > 1
        # Each is a resource, what is lacking of it, and where.
        short = [
            (line.cell[1], line.excess, f" in {problem.budget_name(line.cell)}" * has_several)
            for line in tried.spending
            if line.excess
        ]
        overcommitted = {one.name: one.excess for one in tried.breaches if one.kind == LATER}
        for resource in problem.timing.past_horizon:
            if excess := overcommitted.get(problem.resource_name(resource)):
                short.append((resource, excess, f" {problem.period_name(problem.period_count)}"))
        if not short:
            return ""
        _, excess, where = max(short, key=lambda one: one[1] * problem.resource_weights[one[0]])
        lacking = math.ceil(excess) if excess >= LEAST_WITHOUT_CENTS else excess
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
