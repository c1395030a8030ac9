"""The projects whose estimates are missing, or are no likely range of their cost."""

from __future__ import annotations

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount, listing
from cvxbudget.problem.cost_risk.section import DOUBTFUL_FACTOR
from cvxbudget.tables.init.columns import Column, headings_of
from cvxbudget.tables.init.draft import Draft, sentence
from cvxbudget.tables.init.questions import YOUR_ANSWER, Stage, quoted
from cvxbudget.tables.init.rows.gaps import with_other_lines

SLACK = 1e-12  # of a factor in floats
LEAST_LIKELY_LOW = 0.25


class OddRows:
    """Asks about each kind in turn. `factors` and `has_cost` run over all the rows of the body."""

    def __init__(
        self, draft: Draft, columns: dict[str, Column], factors: dict[str, Array], has_cost: Array
    ) -> None:
        self.draft = draft
        self.columns = columns
        self.factors = factors
        self.has_cost = has_cost
        self.headings = listing(headings_of(columns.values()))

    def stand_ins(self) -> dict[str, float]:
        """Ask about the projects that lack an estimate, and return the factor that they get."""
        lacks = {end: self.has_cost & np.isnan(own) for end, own in self.factors.items()}
        lacks = {end: own for end, own in lacks.items() if own.any()}
        if not lacks:
            return {}
        typical = {end: _median(self.factors[end]) for end in lacks}
        middle = listing([f"{end} {amount(own)}" for end, own in typical.items()])
        under = listing([self.columns[end].heading for end in lacks], "or")
        labels = {
            "typical": f"Take the middle factors of the others: {middle}",
            "fixed": "Take the cost itself, as for a fixed price",
        }
        is_odd = np.any([*lacks.values()], axis=0)
        fate = self._decide("no-estimate", is_odd, f"there is no estimate under {under}", labels)
        return {"typical": typical, "fixed": dict.fromkeys(lacks, 1.0)}.get(fate, {})

    def are_stretched(self, *, holds_one: bool) -> bool:
        """Ask about the ranges that leave out the cost, and tell whether to stretch them."""
        low = self.factors.get("low", 1)
        high = self.factors.get("high", 1)
        is_odd = np.asarray(low > high + SLACK)
        if holds_one:
            is_odd |= (low > 1 + SLACK) | (high < 1 - SLACK)
        labels = {"stretch": "Take the range from the least to the most of the three"}
        fault = f"the cost does not lie within {self.headings}"
        return self._decide("odd-estimate", is_odd, fault, labels) == "stretch"

    def check_widths(self) -> None:
        """Ask about ranges so wide that their cells may be in another notation than the rest."""
        low = self.factors.get("low", 1)
        high = self.factors.get("high", 1)
        is_odd = np.asarray((low < LEAST_LIKELY_LOW) | (high > DOUBTFUL_FACTOR))
        fault = f"{self.headings} put the cost under a quarter of that given, or over five times it"
        self._decide("wide-estimate", is_odd, fault, {"read": "That is so; read them as they are"})

    def _decide(self, topic: str, is_odd: Array, fault: str, labels: dict[str, str]) -> str:
        """Return what to do with some rows, or "" if there are none. They may also be left out."""
        draft = self.draft
        if not (rows := np.flatnonzero(is_odd & self.has_cost).tolist()):
            return ""
        all_names = draft.row_names()
        names = quoted((all_names[row] for row in rows), most=3)
        labels = labels | {"skip": "Leave those projects out"}
        text = f"In {draft.places(rows)} ({names}) {fault}. Mend that, or say what to do."
        fate = draft.inquiry.decide(topic, text, labels, stage=Stage.TIME)
        draft.say(sentence(topic.replace("-", " ")), f"{names}. {labels[fate]}", YOUR_ANSWER)
        if fate == "skip":
            lines = with_other_lines(draft, rows)
            draft.leave_out(lines, fault)
            self.has_cost[lines] = False
        return fate


def _median(factors: Array) -> float:
    given = factors[np.isfinite(factors)]
    return round(float(np.median(given)), 2) if len(given) else 1.0
