"""The sheet on which a 1 or a 0 for each project drives the totals and the check of the budgets.

Its formulas say again what `verifier/accounts.py` and `contingency.py` do, for a spreadsheet.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from xlsxwriter.utility import xl_range_abs
from xlsxwriter.worksheet import Worksheet

from cvxbudget.problem.basics.exact import Array, plain
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.portfolio import VALUES
from cvxbudget.problem.verifier.accounts import Spending
from cvxbudget.problem.verifier.contingency import exposures
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.views.common import value_columns
from cvxbudget.report.workbook.book import (
    NOTE,
    SAMPLE_ROWS,
    Book,
    Cell,
    Formula,
    cell_name,
    column_range,
    fit_column,
    number_format,
)
from cvxbudget.report.workbook.synergies import synergies_of

FUND, MUST = 1, 2  # the columns of the switches, and of what the config demands of them
FIRST_AMOUNT = 4
HEADING_ROW = 2
OK, OVER = "OK", "OVER"
SHORT = "Allowed gap"  # which may be borrowed or overspent
ALL_HOLD, SOME_OVER = "Every budget holds.", "OVER BUDGET."
SOME_SHORT = "Within the limits, with money borrowed or overspent."
DISOBEYED = " A project differs from its Must be."
TRUSTED_DIGITS = 13  # of a sum in a spreadsheet's floats
GUIDE = "Type 1 or 0 under Fund. Budgets and Must be are checked here, but not the config's rules."
ROW_GUIDE = (
    "Each row is what doing that project adds: as planned, or else as asked. Penalties and prices "
    "of money stay as in the plan."
)
INPUT = {"bg_color": "#fff4dd", "font_color": "#1a3fa0", "locked": False}
ALARM = {"bg_color": "#fdebe9", "font_color": "#b3261e", "bold": True}


class Amount(NamedTuple):
    """A column of the sheet: what each project adds, and the rows above them by their labels."""

    heading: str
    added: Array
    of_synergies: list[float]
    above: dict[str, Cell]


def write_what_if(book: Book, decisions: Decisions) -> None:
    """Add the sheet."""
    count = len(decisions.is_funded)
    WhatIf(book, book.add_sheet("What if", count, is_for_people=True), decisions).write()


class WhatIf:
    """The totals and the checks stand above the projects, where they stay in view."""

    def __init__(self, book: Book, sheet: Worksheet, decisions: Decisions) -> None:
        self.book = book
        self.sheet = sheet
        self.decisions = decisions
        self.problem = problem = decisions.problem
        self.has_contingency = problem.cost_risk.confidence is not None
        labels = ["Other, as in the plan", "Total", *["Contingency"] * self.has_contingency]
        labels += ["Budget", *["Available"] * bool(problem.carry_over), "Left", "Check"]
        self.row_of = {label: row for row, label in enumerate(labels, HEADING_ROW + 1)}
        top = self.row_of["Check"] + 2
        self.rows = range(top, top + len(decisions.is_funded))
        self.synergies = synergies_of(decisions)
        # They stand apart under the projects, so that no sort or filter takes them along.
        self.synergy_rows = range(self.rows.stop + 1, self.rows.stop + 1 + len(self.synergies))
        self.first_budget = FIRST_AMOUNT + len(value_columns(problem))
        budget_count = len(problem.budget_cells) + len(problem.timing.past_horizon)
        self.first_overrun = self.first_budget + budget_count
        self.costs = decisions.costs(decisions.if_done) - decisions.costs(decisions.if_left)
        self.amounts: list[Amount] = []
        self.overruns: list[tuple[str, list[Cell]]] = []  # the columns behind the contingency

    def write(self) -> None:
        """Work out every column, and then write the sheet."""
        problem = self.problem
        for parameter, heading in value_columns(problem).items():
            self._add_value(parameter, heading)
        for line in self.decisions.plan.spending:
            self._add_budget(line)
        for resource, limit in problem.timing.past_horizon.items():
            self._add_commitment(resource, limit)
        alike = number_format(n for one in self.amounts for n in one.added.tolist())
        self._write_projects(alike)
        self._write_totals(alike)
        self._write_synergies(alike)
        self._write_verdict()

    @property
    def _next_column(self) -> int:
        return FIRST_AMOUNT + len(self.amounts)

    def _name(self, label: str, back: int = 0) -> str:
        """Return the cell of a labelled row in the next column, or in one before that."""
        return cell_name(self.row_of[label], self._next_column - back)

    def _totalled(self, added: Array, of_synergies: list[float], total: float) -> dict[str, Cell]:
        """Return the next column's total, with the part of it that is no project's."""
        earned = (own for one, own in zip(self.synergies, of_synergies) if one.is_earned)
        other = total - math.fsum([*added[self.decisions.is_funded], *earned])
        is_noise = abs(other) <= 10.0**-TRUSTED_DIGITS * np.abs(added).sum()
        text = "=" + "+".join(
            f"SUMPRODUCT({column_range(rows, FUND)},{column_range(rows, self._next_column)})"
            for rows in (self.rows, self.synergy_rows)
            if rows
        )
        return {
            "Other, as in the plan": None if is_noise else other,
            "Total": Formula(f"{text}+{self._name('Other, as in the plan')}", total),
        }

    def _add_value(self, parameter: str, heading: str) -> None:
        decisions = self.decisions
        ledger = decisions.plan.ledger
        done, left, planned = (
            decisions.values(one, parameter)
            for one in (decisions.if_done, decisions.if_left, ledger)
        )
        of_rules = ledger.extra_value if parameter == VALUES else ledger.added.get(parameter, 0)
        total = math.fsum(planned) + float(of_rules)
        of_synergies = [one.adds_to(parameter) for one in self.synergies]
        above = self._totalled(done - left, of_synergies, total)
        self.amounts.append(Amount(heading, done - left, of_synergies, above))

    def _add_budget(self, line: Spending) -> None:
        added = self.costs[(slice(None), *line.cell)]
        of_synergies = [one.spends(line.cell) for one in self.synergies]
        above = self._totalled(added, of_synergies, plain(line.used))
        if self.problem.cost_risk.needs_contingency(line.cell[1]):
            above["Contingency"] = self._contingency(line)
        if line.available is None:
            above |= self._unlimited()
        else:
            above["Budget"] = plain(self.problem.budgets.cells.at(0, *line.cell))
            above["Available"] = Formula(self._available(line), plain(line.available))
            above |= self._checked(added, line.available, line.headroom or Fraction(0), line.leeway)
        self.amounts.append(Amount(self.problem.budget_name(line.cell), added, of_synergies, above))

    def _add_commitment(self, resource: int, limit: Fraction | None) -> None:
        problem = self.problem
        added = self.costs[:, :, resource, -1].sum(axis=1)
        committed = self.decisions.plan.ledger.committed()[resource]
        of_synergies = [0.0] * len(self.synergies)
        above = self._totalled(added, of_synergies, plain(committed))
        if limit is None:
            above |= self._unlimited()
        else:
            above |= {
                "Budget": plain(limit),
                "Available": Formula(f"={self._name('Budget')}", plain(limit)),
            }
            above |= self._checked(added, limit, limit - committed, Fraction(0))
        labels = (
            problem.budget_labels((0, resource, 0))[1],
            problem.period_name(problem.period_count),
        )
        self.amounts.append(Amount(" / ".join(filter(None, labels)), added, of_synergies, above))

    def _needs(self) -> list[str]:
        """Return the cells of the next column that its budget has to cover."""
        return [self._name(one) for one in ("Total", "Contingency") if one in self.row_of]

    def _unlimited(self) -> dict[str, Cell]:
        """Return an unlimited budget, with a check for any number that is typed over it."""
        budget = self._name("Budget")
        is_over = f"AND(ISNUMBER({budget}),{'+'.join(self._needs())}>N({budget}))"
        return {"Budget": "unlimited", "Check": Formula(f'=IF({is_over},"{OVER}","{OK}")', OK)}

    def _available(self, line: Spending) -> str:
        """Return the formula of a budget with the last period's balance and its interest."""
        _, resource, period = line.cell
        if period == 0 or resource not in self.problem.carry_over:
            return f"={self._name('Budget')}"
        terms = self.problem.funding.terms_of(resource)
        balance = f"({self._name('Available', 1)}-{self._name('Total', 1)})"
        growth = f"{plain(1 + terms.interest)}"
        if terms.borrowing_rate is not None:
            growth = f"IF({balance}<0,{plain(1 + terms.borrowing_rate)},{growth})"
        return f"={self._name('Budget')}+{balance}*{growth}"

    def _checked(
        self, added: Array, available: Fraction, left: Fraction, leeway: Fraction | None
    ) -> dict[str, Cell]:
        """Return what is left, and whether that is within what may be borrowed or overspent."""
        money = self._name("Available" if "Available" in self.row_of else "Budget")
        needs = self._needs()
        size = max(float(abs(available)), np.abs(added).sum(), 1)
        places = TRUSTED_DIGITS - math.ceil(math.log10(size))
        rest = Formula(f"=ROUND({money}-{'-'.join(needs)},{places})", plain(left))
        check = f'"{OVER}"'
        if leeway != 0:
            is_allowed = "TRUE" if leeway is None else f"{self._name('Left')}>=-{plain(leeway)}"
            check = f'IF({is_allowed},"{SHORT}",{check})'
        check = f'=IF({self._name("Left")}>=0,"{OK}",{check})'
        return {"Left": rest, "Check": Formula(check, OK if left >= 0 else SHORT)}

    def _contingency(self, line: Spending) -> Formula:
        """Return a budget's contingency, and add the two columns that it is worked out from."""
        risk = self.problem.cost_risk
        name = self.problem.budget_name(line.cell)
        column = self.first_overrun + len(self.overruns)
        means, deviations = (column_range(self.rows, at) for at in (column, column + 1))
        done, left = (
            _overruns(one, line) for one in (self.decisions.if_done, self.decisions.if_left)
        )
        for heading, *figures in zip(("Mean overrun", "Deviation"), done, left):
            self.overruns.append((f"{heading}: {name}", list(self._switched(*figures))))
        rho = plain(risk.correlation)
        variance = f"(1-{rho})*SUMSQ({deviations})+{rho}*SUM({deviations})^2"
        text = f"=SUM({means})+{plain(risk.quantile)}*SQRT({variance})"
        return Formula(text, plain(line.contingency.amount))

    def _switched(self, if_done: Array, if_left: Array) -> Iterator[Cell]:
        """Yield, for each project, a cell that has one figure or the other by its switch."""
        cells = zip(self.rows, if_done.tolist(), if_left.tolist(), self.decisions.is_funded)
        for row, done, left, is_funded in cells:
            text = f"=IF({cell_name(row, FUND)}=1,{done},{left})"
            yield Formula(text, done if is_funded else left) if done or left else None

    def _write_projects(self, alike: str) -> None:
        decisions = self.decisions
        problem = self.problem
        can_be_done = problem.flags(problem.sets.owner[decisions.open_ways.option])
        is_shut_out = (problem.excluded | (problem.upper_bounds == 0) | ~can_be_done).tolist()
        demands = [
            1 if must else 0 if out else None for must, out in zip(problem.required, is_shut_out)
        ]
        starts = [
            problem.period_name(at) if problem.has_periods else ""
            for at in decisions.spans[:, 0].tolist()
        ]
        hows = [
            ", ".join(filter(None, one)) for one in zip(decisions.options, decisions.payers, starts)
        ]
        columns: list[tuple[str, Sequence[Cell]]] = [
            ("Project", list(problem.sets.investments)),
            ("Fund", decisions.is_funded.astype(int).tolist()),
            ("Must be", list(demands)),
            ("How and when", [how or None for how in hows]),
            *((one.heading, [n or None for n in one.added.tolist()]) for one in self.amounts),
            *self.overruns,
            *(
                (f"Counts for {one.name}", [one.votes[at] or None for at in range(len(hows))])
                for one in self.synergies
            ),
        ]
        table = list(zip(*([heading, *cells] for heading, cells in columns)))
        formats = dict.fromkeys(range(FIRST_AMOUNT, self.first_overrun + len(self.overruns)), alike)
        self.book.write_table(self.sheet, table, self.rows[0] - 1, formats=formats)
        fit_column(
            self.sheet, 0, "Project", [*self.row_of, *problem.sets.investments[:SAMPLE_ROWS]]
        )
        switch = self.book.style(**INPUT)
        for row, is_funded in zip(self.rows, decisions.is_funded.tolist()):
            self.sheet.write_number(row, FUND, int(is_funded), switch)
        only_switches = {"validate": "list", "source": [1, 0], "error_message": "Type 1 or 0."}
        self.sheet.write_comment(self.rows[0] - 1, FUND, ROW_GUIDE, {"x_scale": 2})
        self.sheet.data_validation(self.rows[0], FUND, self.rows[-1], FUND, only_switches)
        self.sheet.freeze_panes(self.rows[0], MUST)
        if self.overruns:  # a cost that is typed over would not reach the contingency
            self.sheet.protect("", {"autofilter": True, "format_columns": True})

    def _write_synergies(self, alike: str) -> None:
        switches = column_range(self.rows, FUND)
        styles = [None] * FIRST_AMOUNT + [self.book.style(num_format=alike)] * len(self.amounts)
        for number, (row, synergy) in enumerate(zip(self.synergy_rows, self.synergies)):
            votes = column_range(self.rows, self.first_overrun + len(self.overruns) + number)
            text = f"=IF(SUMPRODUCT({switches},{votes})>={synergy.needed},1,0)"
            start = [f"Synergy: {synergy.name}", Formula(text, int(synergy.is_earned)), None, None]
            amounts = [one.of_synergies[number] or None for one in self.amounts]
            self.book.write_row(self.sheet, row, [*start, *amounts], styles)

    def _write_totals(self, alike: str) -> None:
        book = self.book
        before: list[Cell] = [""] * FIRST_AMOUNT
        headings = [*before, *(one.heading for one in self.amounts)]
        book.write_headings(self.sheet, HEADING_ROW, headings, [True] * len(headings))
        for column, one in enumerate(self.amounts, FIRST_AMOUNT):
            fit_column(
                self.sheet,
                column,
                one.heading,
                [*one.above.values(), float(np.abs(one.added).max()), SHORT],
            )
        for label, row in self.row_of.items():
            cells = [one.above.get(label) for one in self.amounts]
            look = INPUT if label == "Budget" else {"bold": label in ("Total", "Check")}
            styles = [book.style(**look, num_format=alike, align="right")] * len(cells)
            label_style = book.style(bold=label in ("Total", "Check"))
            book.write_row(
                self.sheet,
                row,
                [label, None, None, None, *cells],
                [label_style] * FIRST_AMOUNT + styles,
            )
            if label == "Other, as in the plan" and not any(cells):
                self.sheet.set_row(row, None, None, {"hidden": True})

    def _write_verdict(self) -> None:
        first_budget = self.first_budget
        sheet = self.sheet
        row = self.row_of["Check"]
        checks = xl_range_abs(row, first_budget, row, self.first_overrun - 1)
        switches, demands = (column_range(self.rows, at) for at in (FUND, MUST))
        holds = f'IF(COUNTIF({checks},"{SHORT}")>0,"{SOME_SHORT}","{ALL_HOLD}")'
        budgets = f'IF(COUNTIF({checks},"{OVER}")>0,"{SOME_OVER}",{holds})'
        is_short = any((line.headroom or 0) < 0 for line in self.decisions.plan.spending)
        mandates = f'IF(SUMPRODUCT(ISNUMBER({demands})*({demands}<>{switches}))>0,"{DISOBEYED}","")'
        style = self.book.style(bold=True, font_size=13)
        sheet.write_formula(
            0, 0, f"={budgets}&{mandates}", style, SOME_SHORT if is_short else ALL_HOLD
        )
        future = self.decisions.future
        guide = f"The likeliest future: {future}. {GUIDE}" if future else GUIDE
        sheet.write_string(1, 0, guide, self.book.style(**NOTE))
        alarm = {"type": "cell", "format": self.book.style(**ALARM)}
        sheet.conditional_format(0, 0, 0, 0, alarm | {"criteria": "!=", "value": f'"{ALL_HOLD}"'})
        sheet.conditional_format(
            row,
            first_budget,
            row,
            self.first_overrun - 1,
            alarm | {"criteria": "==", "value": f'"{OVER}"'},
        )


def _overruns(ledger: Ledger, line: Spending) -> Array:
    """Return each investment's mean overrun and its deviation in one budget, as two rows."""
    capital, resource, period = line.cell
    figures = np.zeros((2, len(ledger.problem.sets.investments)))
    exposure = list(exposures(ledger, capital, resource))[period]
    for row, of_picks in zip(figures, (exposure.mean_overruns, exposure.deviations)):
        np.add.at(row, exposure.owners, of_picks.floats())
    return figures
