"""Turns the columns of estimates into `cost_risk`, and asks for the confidence."""

from __future__ import annotations

from fractions import Fraction
from typing import cast

import numpy as np

from cvxbudget.errors import ConfigError
from cvxbudget.formats.layout import Written
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount, listing, percent
from cvxbudget.problem.cost_risk.distributions import FactorDistribution, Lognormal, Triangular
from cvxbudget.problem.cost_risk.section import CostRisk
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.tables.amounts import read_cell
from cvxbudget.tables.init.answers import UNUSED
from cvxbudget.tables.init.columns import Column, headings_of
from cvxbudget.tables.init.draft import Draft, sentence
from cvxbudget.tables.init.estimates.columns import ENDS, estimate_columns
from cvxbudget.tables.init.estimates.notations import NOTATIONS, Notation, plausible_notations
from cvxbudget.tables.init.questions import Choice, Evidence, Question, Stage, quoted, repeated
from cvxbudget.tables.init.roles.units import stated_power
from cvxbudget.tables.init.rows.cells import in_notation, read_as
from cvxbudget.tables.init.rows.gaps import with_other_lines

NO_CONFIDENCE = "none"
CONFIDENCES = {
    "80%": "80%: each budget holds four times in five",
    "70%": "70%",
    "90%": "90%",
    "50%": "50%: it holds as often as not",
    NO_CONFIDENCE: "None: plan on the costs as given, and only report the chances",
}
SLACK = 1e-12  # of a factor in floats


def read_estimates(draft: Draft) -> None:
    """Have the config work each project's factors out from its estimates."""
    columns = estimate_columns(draft)
    if columns and "count_column" not in draft.table:  # a count of projects cannot overrun
        _Estimates(draft, columns).write()
    elif (draft.answers.confidence or NO_CONFIDENCE).lower() != NO_CONFIDENCE:
        remedy = "Name them with --role COLUMN=low and --role COLUMN=high."
        raise ConfigError(f"--confidence needs low and high estimates of the costs. {remedy}")


class _Estimates:
    """One reading of the columns. Its arrays run over all the rows of the body."""

    def __init__(self, draft: Draft, columns: dict[str, Column]) -> None:
        self.draft = draft
        self.columns = columns
        self.headings = listing(headings_of(columns.values()))
        self.parameters = {end: f"{end}_estimate" for end in columns}
        self.values = draft.table["values"]
        self.values |= {self.parameters[end]: one.heading for end, one in columns.items()}
        draft.read_figures()
        self.costs = self._row_costs()
        self.has_cost = np.zeros(len(self.costs), dtype=bool)
        self.has_cost[draft.columns.rows] = self.costs[draft.columns.rows] > 0
        are_percentiles = all(one.says(r"\bp ?[19]0\b") for one in columns.values())
        is_a_pair = len(columns) == len(ENDS)
        self.distribution: type[FactorDistribution] = (
            Lognormal if are_percentiles and is_a_pair else Triangular
        )

    def _row_costs(self) -> Array:
        draft = self.draft
        sign = -1 if "outlays" in draft.table else 1
        scales = draft.table.get("scales", {})
        parts = (
            draft.figures[one.at].numbers.floats() * sign * float(scales.get(one.heading, 1))
            for one in draft.cost_columns
        )
        return np.asarray(sum(part.clip(min=0) if sign < 0 else part for part in parts))

    def _unit(self, column: Column) -> Fraction:
        """Return what brings a column into the unit of the costs, if its heading names another."""
        power = stated_power(column.heading)
        return Fraction(10) ** (power - self.draft.power) if power else Fraction(1)

    def _cells(self, end: str) -> Array:
        """Return a column's numbers in the projects that have a cost, and NaN elsewhere."""
        column = self.columns[end]
        numbers = self.draft.figures[column.at].numbers.floats() * float(self._unit(column))
        return np.where(self.draft.has_figure([column]) & self.has_cost, numbers, np.nan)

    def write(self) -> None:
        """Settle the notation and the odd rows, and write the parameters and the section."""
        draft = self.draft
        notation = self._notation()
        if notation is None:
            for end, column in self.columns.items():
                del self.values[self.parameters[end]]
                column.take(UNUSED)
            draft.read_figures()
            draft.say("Not used", self.headings, draft.inquiry.why("estimates"))
            return
        factors = {end: notation.factors(end, self._cells(end), self.costs) for end in self.columns}
        what = f"{self.headings}, read as {notation.label[0].lower()}{notation.label[1:]}"
        draft.say("Cost risk", what, draft.inquiry.why("estimates"))
        stand_ins = self._settle_gaps(notation, factors)
        is_stretched = self._settle_odd_ranges(factors)
        self._follow_the_costs(notation)
        section: dict[str, Written] = dict.fromkeys(ENDS, 1)
        for end in self.columns:
            formula = self._formula(end, notation, stand_ins.get(end), is_stretched)
            draft.rest.setdefault("parameters", {})[f"{end}_factor"] = {"formula": formula}
            section[end] = f"{end}_factor"
        correlation = CostRisk().correlation
        section |= {"distribution": self.distribution.name, "correlation": correlation}
        assumed = f"{self.distribution.name}, with those as {self.distribution.ends}"
        assumed += "".join(f", the cost itself as the {end}" for end in ENDS.keys() - self.columns)
        assumed += f", and a correlation of {amount(correlation)}"
        draft.say("Distribution", assumed, "cost_risk changes these")
        draft.rest["cost_risk"] = section | self._confidence()

    def _notation(self) -> Notation | None:
        """Return how the estimates are written, or None if they are not to be used."""
        draft = self.draft
        cells = {end: self._cells(end) for end in self.columns}
        plausible = plausible_notations(self.columns, cells, self.costs)
        # A share on each period's row would be a factor by period.
        is_by_row = "time_periods" in draft.table["keys"]
        possible = [name for name, one in NOTATIONS.items() if one.is_amount or not is_by_row]
        plausible = [name for name in plausible if name in possible]
        labels = {name: NOTATIONS[name].label for name in plausible}
        labels["ignore"] = "They are no range of the cost; do not use them"
        labels |= {name: NOTATIONS[name].label for name in possible}
        row = int(np.argmax(self.has_cost & np.isfinite([*cells.values()]).all(axis=0)))
        shown = listing([f'{one.heading} is "{one.text_at(row)}"' for one in self.columns.values()])
        text = (
            f"In {draft.places([row])} the cost is {amount(self.costs[row])}, and {shown}. "
            "How are such estimates written?"
        )
        fact = "only so are they a range around the cost"
        evidence = Evidence(plausible[0], fact) if len(plausible) == 1 else None
        return NOTATIONS.get(draft.inquiry.decide("estimates", text, labels, evidence, Stage.TIME))

    def _names(self, rows: list[int]) -> str:
        names = self.draft.row_names()
        return quoted((names[row] for row in rows), most=3)

    def _settle_gaps(self, notation: Notation, factors: dict[str, Array]) -> dict[str, float]:
        """Ask about the projects that lack an estimate, and return the factor that they get."""
        draft = self.draft
        for column in self.columns.values():  # also where there is no cost, and so no question
            faults = draft.figures[column.at].faults.keys() & set(draft.columns.rows)
            read_as(draft, column, dict.fromkeys(sorted(map(column.text_at, faults)), ""))
            if not draft.has_figure([column])[draft.columns.rows].all():
                draft.table["empty"] = 0
        draft.read_figures()
        lacks = {end: self.has_cost & np.isnan(own) for end, own in factors.items()}
        rows = np.flatnonzero(np.any([*lacks.values()], axis=0)).tolist()
        if not rows:
            return {}
        typical = {end: _median(own) for end, own in factors.items()}
        middle = listing([f"{end} {amount(own)}" for end, own in typical.items()])
        text = (
            f"{sentence(draft.places(rows))} ({self._names(rows)}) {_have(rows)} no number under "
            f"{listing([self.columns[end].heading for end in lacks if lacks[end].any()], 'or')}. "
            "Fill that in, or say what to do."
        )
        labels = {
            "typical": f"Take the middle factors of the others: {middle}",
            "fixed": "Take the cost itself, as for a fixed price",
            "skip": "Leave those projects out",
        }
        fate = draft.inquiry.decide("no-estimate", text, labels, stage=Stage.TIME)
        draft.say("No estimate", f"{self._names(rows)}. {labels[fate]}", "your answer")
        if fate == "skip":
            self._leave_out(rows, "it has no estimate")
            return {}
        stand_ins = {end: typical[end] if fate == "typical" else 1.0 for end in lacks}
        stand_ins = {end: own for end, own in stand_ins.items() if lacks[end].any()}
        if notation.is_amount:
            return stand_ins
        for end, factor in stand_ins.items():
            cell = in_notation(draft, self.columns[end], f"{notation.cell_for(factor):.6g}")
            read_as(draft, self.columns[end], {"": cell})
        draft.read_figures()
        return {}

    def _settle_odd_ranges(self, factors: dict[str, Array]) -> bool:
        """Ask about the ranges that leave out the cost, and tell whether to stretch them."""
        low = factors.get("low", 1)
        high = factors.get("high", 1)
        is_odd = np.asarray(low > high + SLACK)
        if self.distribution.holds_one:
            is_odd |= (low > 1 + SLACK) | (high < 1 - SLACK)
        if not (rows := np.flatnonzero(is_odd & self.has_cost).tolist()):
            return False
        text = (
            f"In {self.draft.places(rows)} ({self._names(rows)}) the cost does not lie within "
            f"{self.headings}. Mend that, or say what to do."
        )
        labels = {"stretch": "Stretch the range to the cost", "skip": "Leave those projects out"}
        fate = self.draft.inquiry.decide("odd-estimate", text, labels, stage=Stage.TIME)
        self.draft.say("Odd estimates", f"{self._names(rows)}. {labels[fate]}", "your answer")
        if fate == "skip":
            self._leave_out(rows, "its cost is outside its estimates")
        return fate == "stretch"

    def _leave_out(self, rows: list[int], reason: str) -> None:
        lines = with_other_lines(self.draft, rows)
        self.draft.leave_out(lines, reason)
        self.has_cost[lines] = False

    def _follow_the_costs(self, notation: Notation) -> None:
        """Have amounts scaled and added up as the costs are, and shares counted once."""
        table = self.draft.table
        names = list(self.parameters.values())
        if table.get("duplicates") == "sum" and (COSTS in table["once"] or not notation.is_amount):
            table["once"] += names
        if not notation.is_amount:
            return
        for column in self.columns.values():
            if (unit := self._unit(column)) != 1:
                table.setdefault("scales", {})[column.heading] = unit
        if "row_scales" in table:
            cast(list[str], table["row_scales"]["parameters"]).extend(names)
        parameters = self.draft.rest.setdefault("parameters", {})
        if "scale" in parameters.get(COSTS, {}):
            parameters |= {name: {"scale": parameters[COSTS]["scale"]} for name in names}

    def _formula(
        self, end: str, notation: Notation, stand_in: float | None, is_stretched: bool
    ) -> str:
        """Return the formula of one end's factor. A `stand_in` is for an amount that is missing."""
        draft = self.draft
        cell = self.parameters[end]
        cell = f"total({cell})" if "time_periods" in draft.table["keys"] else cell
        cost = f"total({COSTS})" if draft.periods and not draft.has_totals else COSTS
        numbers = self._cells(end)
        signs = {"has_minus": bool((numbers < 0).any()), "has_plus": bool((numbers > 0).any())}
        formula = notation.formula(end, cell, cost, **signs)
        if is_stretched:
            formula = f"{'min' if end == 'low' else 'max'}({formula}, 1)"
        if stand_in is not None:
            return f"if({cost} > 0 and {cell} != 0, {formula}, {stand_in:g})"
        return f"if({cost} > 0, {formula}, 1)" if notation.is_amount else formula

    def _confidence(self) -> dict[str, Written]:
        """Return the key `confidence`, as the user has given it or else for now."""
        draft = self.draft
        said = draft.answers.confidence
        if said is None:
            choices = [Choice(words, ("--confidence", one)) for one, words in CONFIDENCES.items()]
            unused = (f"{one.heading}={UNUSED}" for one in self.columns.values())
            choices.append(Choice("They are no range of the cost", repeated("--role", unused)))
            verb = "give" if len(self.columns) > 1 else "gives"
            text = (
                f"{self.headings} {verb} each cost a range. How sure must each budget be to hold?"
            )
            draft.inquiry.ask(Question(text, choices, Stage.TIME, "--confidence"))
        confidence = _as_confidence(said or next(iter(CONFIDENCES)))
        what = percent(confidence) if confidence else "none; the plan is made on the costs as given"
        draft.say("Confidence", what, "--confidence" if said else "for now")
        return {"confidence": confidence} if confidence else {}


def _as_confidence(text: str) -> Fraction | None:
    """Return the confidence that is written 80%, 0.8, 80 or P80, or None for `none`."""
    if text.lower() == NO_CONFIDENCE:
        return None
    number = Fraction(read_cell(text.lstrip("pP").replace(",", ".")).meanings.get(".", 0))
    share = number / 100 if number > 1 else number
    if not Fraction(1, 2) <= share < 1:
        raise ConfigError(
            f'--confidence: "{text}" is not from 50% to below 100%. Write 80%, or none.'
        )
    return share


def _median(factors: Array) -> float:
    given = factors[np.isfinite(factors)]
    return round(float(np.median(given)), 2) if len(given) else 1.0


def _have(rows: list[int]) -> str:
    return "has" if len(rows) == 1 else "have"
