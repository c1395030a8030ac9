"""Turns the columns of estimates into each project's factors, and those into `cost_risk`."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from cvxbudget.errors import ConfigError
from cvxbudget.formats.layout import Written
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount, listing
from cvxbudget.problem.cost_risk.distributions import FactorDistribution
from cvxbudget.problem.cost_risk.section import CostRisk
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.tables.amounts import CURRENCY
from cvxbudget.tables.init.answers import UNUSED
from cvxbudget.tables.init.columns import Column, headings_of
from cvxbudget.tables.init.draft import Draft
from cvxbudget.tables.init.estimates.columns import (
    ENDS,
    base_columns,
    distribution_of,
    estimate_columns,
)
from cvxbudget.tables.init.estimates.confidence import as_confidence, find_confidence
from cvxbudget.tables.init.estimates.notations import (
    NEVER_EVIDENT,
    NOTATIONS,
    Cells,
    Notation,
    plausible_notations,
)
from cvxbudget.tables.init.estimates.odd_rows import OddRows
from cvxbudget.tables.init.questions import YOUR_ANSWER, Evidence, Stage
from cvxbudget.tables.init.roles.units import stated_power
from cvxbudget.tables.init.rows.cells import in_notation, read_as

BASE = "base_estimate"  # a copy of the costs, so that a what-if on those leaves the factors alone
LEAST_UNIT_RATIO = 300  # of an estimate to its cost, from which its unit must be another
TYPED_PLACES = 6

Lines = dict[tuple[str, str], list[int]]  # the rows of each investment and option


def read_estimates(draft: Draft) -> None:
    """Have the config work each project's factors out from its estimates."""
    columns = estimate_columns(draft)
    if not columns or "count_column" in draft.table:  # a count of projects cannot overrun
        _check_idle_confidence(draft)
        return
    values = dict(draft.table["values"])
    bases = base_columns(draft, columns)
    distribution = distribution_of(draft, columns) if bases else None
    if not (bases and distribution and _Estimates(draft, columns, bases).write(distribution)):
        draft.table["values"] = values
        draft.read_figures()
        draft.say("Not used", listing([one.take(UNUSED) for one in columns.values()]), YOUR_ANSWER)


def _check_idle_confidence(draft: Draft) -> None:
    """Refuse a confidence for a list without estimates, unless later answers took those away."""
    answers = draft.answers
    if not (answers.confidence and as_confidence(answers.confidence)):
        return
    remedy = "Name them with --role COLUMN=low and --role COLUMN=high"
    if not (answers.role or answers.cost or answers.value):
        raise ConfigError(f"--confidence needs low and high estimates of the costs. {remedy}.")
    draft.say("Confidence", "not used, since no column is an estimate of the costs", remedy)


class _Estimates:
    """One reading of the columns. Its arrays run over all the rows of the body."""

    def __init__(self, draft: Draft, columns: dict[str, Column], bases: list[Column]) -> None:
        self.draft = draft
        self.columns = columns
        self.parameters = {end: f"{end}_estimate" for end in columns}
        estimates = {self.parameters[end]: one.heading for end, one in columns.items()}
        base = list(headings_of(bases)) if len(bases) > 1 else bases[0].heading
        # The costs come later, so that their columns are still accounted for as costs.
        draft.table["values"] = {BASE: base, **draft.table["values"], **estimates}
        draft.read_figures()
        scales = draft.table.get("scales", {})
        parts = (self._numbers(one) * float(scales.get(one.heading, 1)) for one in bases)
        self.base_sign = -1 if "outlays" in draft.table else 1
        self.costs = np.asarray(sum(parts)) * self.base_sign
        self.has_cost = np.zeros(len(self.costs), dtype=bool)
        self.has_cost[draft.columns.rows] = self.costs[draft.columns.rows] > 0
        self.cells = {end: self._cells(end, column) for end, column in columns.items()}

    def _numbers(self, column: Column) -> Array:
        return self.draft.figures[column.at].numbers.floats()

    def _unit(self, column: Column) -> Fraction:
        """Return what brings a column into the unit of the costs, if its heading names another."""
        power = stated_power(column.heading)
        if not power and CURRENCY.search(column.heading):  # a bare $ may be whole money
            ratios = self._numbers(column)[self.has_cost] / self.costs[self.has_cost]
            is_whole = len(ratios) and np.median(ratios) > LEAST_UNIT_RATIO
            return Fraction(10) ** -self.draft.power if is_whole else Fraction(1)
        return Fraction(10) ** (power - self.draft.power) if power else Fraction(1)

    def _cells(self, end: str, column: Column) -> Cells:
        """Return a column's numbers in the projects that have a cost."""
        numbers = self._numbers(column) * float(self._unit(column))
        numbers = np.where(self.draft.has_figure([column]) & self.has_cost, numbers, np.nan)
        has_signs = (numbers < 0).any() or any(cell.startswith("+") for cell in set(column.texts))
        return Cells(numbers, -1 if end == "low" and not has_signs else 1)

    def write(self, distribution: type[FactorDistribution]) -> bool:
        """Settle the notation and the odd rows, and write the section if it is wanted."""
        draft = self.draft
        if (notation := self._notation()) is None:
            return False
        headings = listing(headings_of(self.columns.values()))
        what = f"{headings}, read as {notation.label[0].lower()}{notation.label[1:]}"
        draft.say("Cost risk", what, draft.inquiry.why("estimates"))
        if free := [row for row in draft.columns.rows if not self.has_cost[row]]:
            draft.say("No risk", draft.places(free), "there is no cost to multiply")
        factors = {end: notation.factors(cells, self.costs) for end, cells in self.cells.items()}
        odd_rows = OddRows(draft, self.columns, factors, self.has_cost)
        stand_ins = odd_rows.stand_ins()
        is_stretched = odd_rows.are_stretched(holds_one=distribution.holds_one)
        odd_rows.check_widths()
        self._fill_gaps(notation, stand_ins)
        self._fit_table(notation)
        self._write_factors(notation, factors, stand_ins, is_stretched)

        correlation = CostRisk().correlation
        assumed = f"{distribution.name}, with those as {distribution.ends}"
        assumed += "".join(f", the cost itself as the {end}" for end in ENDS.keys() - self.columns)
        assumed += f", and a correlation of {amount(correlation)}"
        draft.say("Distribution", assumed, "cost_risk changes these")
        section: dict[str, Written] = {
            end: f"{end}_factor" if end in self.columns else 1 for end in ENDS
        }
        section |= {"distribution": distribution.name, "correlation": correlation}
        confidence = find_confidence(draft, list(self.columns.values()))
        draft.rest["cost_risk"] = section | ({"confidence": confidence} if confidence else {})
        return True

    def _notation(self) -> Notation | None:
        """Return how the estimates are written, or None if they are not to be used."""
        draft = self.draft
        plausible = plausible_notations(self.columns, self.cells, self.costs)
        is_evident = len(plausible) == 1 and plausible[0] != NEVER_EVIDENT
        labels = {name: NOTATIONS[name].label for name in plausible}
        labels["ignore"] = "They are no range of the cost; do not use them"
        labels |= {name: notation.label for name, notation in NOTATIONS.items()}
        has_all = np.isfinite([cells.numbers for cells in self.cells.values()]).all(axis=0)
        row = int(np.argmax(self.has_cost & has_all))
        shown = listing([f'{one.heading} is "{one.text_at(row)}"' for one in self.columns.values()])
        text = (
            f"In {draft.places([row])} the cost is {amount(self.costs[row])}, and {shown}. "
            "How are such estimates written?"
        )
        fact = "only so are they a range around the cost"
        evidence = Evidence(plausible[0], fact) if is_evident else None
        return NOTATIONS.get(draft.inquiry.decide("estimates", text, labels, evidence, Stage.TIME))

    def _fill_gaps(self, notation: Notation, stand_ins: dict[str, float]) -> None:
        """Have a missing estimate read as 0 or, where 0 is no change, as its stand-in."""
        draft = self.draft
        for end, column in self.columns.items():
            faults = draft.figures[column.at].faults.keys() & set(draft.columns.rows)
            read_as(draft, column, dict.fromkeys(sorted(map(column.text_at, faults)), ""))
            if end in stand_ins and notation.is_change and not notation.is_amount:
                change = (stand_ins[end] - 1) * self.cells[end].sign * notation.per
                read_as(draft, column, {"": in_notation(draft, column, f"{change:z.6g}")})
            if not draft.has_figure([column])[draft.columns.rows].all():
                draft.table["empty"] = 0
        draft.read_figures()

    def _fit_table(self, notation: Notation) -> None:
        """Have the table read the estimates as it reads the costs, and the base only if needed."""
        table = self.draft.table
        if not notation.is_amount:
            del table["values"][BASE]
        if COSTS in table.get("once", ()):
            read = [BASE, *self.parameters.values()]
            table["once"] += [name for name in read if name in table["values"]]
        for column in self.columns.values() if notation.is_amount else ():
            if (unit := self._unit(column)) != 1:
                table.setdefault("scales", {})[column.heading] = unit

    def _write_factors(
        self,
        notation: Notation,
        factors: dict[str, Array],
        stand_ins: dict[str, float],
        is_stretched: bool,
    ) -> None:
        """Write a formula for each end, and type in the projects that no formula can serve."""
        draft = self.draft
        formulas = {end: self._formula(end, notation, stand_ins.get(end)) for end in self.columns}
        settled = {
            end: np.nan_to_num(own, nan=stand_ins.get(end, 1)) for end, own in factors.items()
        }
        if is_stretched:
            ends = ", ".join([*formulas.values(), "1"])
            formulas = {"low": f"min({ends})", "high": f"max({ends})"}
            all_ends = [*settled.values(), np.ones(len(self.costs))]
            settled = {"low": np.min(all_ends, axis=0), "high": np.max(all_ends, axis=0)}

        lines = self._lines()
        to_type = self._beyond_formulas(lines, notation, factors)
        if to_type:
            names = listing([name for name, _ in to_type], most=3)
            draft.say("Factors typed in", names, "each is the mean over its lines, by their costs")
        is_all_typed = len(to_type) == len(lines)
        index = "options" if "options" in draft.table["keys"] else "investments"
        for end in self.columns:
            spec: dict[str, Written] = {} if is_all_typed else {"formula": formulas[end]}
            if to_type:
                spec |= {"index": [index], "values": self._typed(to_type, settled[end])}
                spec |= {"default": 1} if is_all_typed else {}
            draft.rest.setdefault("parameters", {})[f"{end}_factor"] = spec

    def _beyond_formulas(
        self, lines: Lines, notation: Notation, factors: dict[str, Array]
    ) -> Lines:
        """Return the projects whose factors no formula on the table's sums can give."""
        has_gap = np.isnan([*factors.values()]).any(axis=0) & self.has_cost

        def is_beyond(rows: list[int]) -> bool:
            if len(rows) > 1:  # amounts add up over lines, unless one is missing; shares never do
                return not notation.is_amount or bool(has_gap[rows].any())
            # A missing change in money reads as 0, which a formula can't tell from no change.
            return notation.is_amount and notation.is_change and bool(has_gap[rows].any())

        return {key: rows for key, rows in lines.items() if is_beyond(rows)}

    def _lines(self) -> Lines:
        """Return the rows whose costs add up to each investment and option."""
        draft = self.draft
        table = draft.table
        are_summed = table.get("duplicates") == "sum" or "time_periods" in table["keys"]
        options = draft.named(table["keys"]["options"]).labels if "options" in table["keys"] else []
        names = draft.row_names()
        lines: Lines = defaultdict(list)
        for row in draft.columns.rows:
            name = names[row]
            if table.get("duplicates") == "separate" and (name, "") in lines:
                name = f"{name} ({draft.body.place(row)})"
            own = lines[name, options[row] if options else ""]
            if not own or (are_summed and COSTS not in table.get("once", ())):
                own.append(row)
        return lines

    def _typed(self, lines: Lines, factors: Array) -> dict[str, Any]:
        """Return each project's factor as `values` takes it: the mean of its lines', by cost."""
        typed: dict[str, Any] = {}
        for (name, option), rows in lines.items():
            weights = self.costs[rows] * self.has_cost[rows]
            mean = weights @ factors[rows] / weights.sum() if weights.any() else 1
            factor = round(Fraction(mean), TYPED_PLACES)
            typed[name] = typed.get(name, {}) | {option: factor} if option else factor
        return typed

    def _formula(self, end: str, notation: Notation, stand_in: float | None) -> str:
        """Return the formula of one end's factor. A `stand_in` is for an estimate of 0."""
        is_by_period = "time_periods" in self.draft.table["keys"]
        cell, cost = (
            f"total({one})" if is_by_period else one for one in (self.parameters[end], BASE)
        )
        cost = cost if self.base_sign > 0 else f"-{cost}"
        formula = notation.formula(cell, self.cells[end].sign, cost)
        if stand_in is not None and not notation.is_change:
            formula = f"if({cell} != 0, {formula}, {stand_in:g})"
        return f"if({cost} > 0, {formula}, 1)" if notation.is_amount else formula
