"""Forms a whole reading of a list, checks it by loading it, and writes it as a config."""

from __future__ import annotations

import math
import os
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from cvxbudget.errors import ConfigError
from cvxbudget.formats.files import refusal
from cvxbudget.formats.layout import SCHEMA_HINT, Written, yaml_text
from cvxbudget.problem.basics.wording import percent
from cvxbudget.problem.portfolio import BUDGETS
from cvxbudget.problem.problem import Problem
from cvxbudget.tables.init.answers import Answers
from cvxbudget.tables.init.budgets import (
    Budget,
    asked_share,
    budget_of,
    budget_parameter,
    find_budgets,
    share_of_asked,
)
from cvxbudget.tables.init.draft import Draft, TableKeys
from cvxbudget.tables.init.estimates.columns import find_estimates
from cvxbudget.tables.init.estimates.section import read_estimates
from cvxbudget.tables.init.outcome import checked_budget
from cvxbudget.tables.init.place.extent import find_table, pin_header
from cvxbudget.tables.init.questions import Inquiry, Question
from cvxbudget.tables.init.roles import attributes, costs, names, units, value, weights
from cvxbudget.tables.init.rows import (
    cells,
    copies,
    footers,
    gaps,
    listing,
    marked,
    repeats,
    shifted,
    status,
    tie_out,
    totals,
    unnamed,
)
from cvxbudget.tables.init.schedule.steps import find_schedule
from cvxbudget.tables.init.solver import layout, limits
from cvxbudget.tables.kept import OpenFile

# Loads a config's text as if it were saved at a path. `config/` does that, and imports `tables/`.
Loader = Callable[[str, Path], Problem]

BLANK = (
    SCHEMA_HINT
    + """\
version: 1
name: My capital plan

sets:
  investments: [Turbine, Pumps, Uprate]   # the candidate projects
  time_periods: [2027, 2028]

parameters:
  net_present_values:                     # what each is worth
    index: [investments]
    values: {Turbine: 16.8, Pumps: -1.9, Uprate: 22}
  costs:                                  # what each spends, period by period
    index: [investments, time_periods]
    values:
      Turbine: [12, 6]
      Pumps: [4, 0]
      Uprate: [0, 9]
  available_capitals:                     # the budgets
    index: [time_periods]
    values: [16, 12]

settings:
  mandatory: [Pumps]                      # done whatever they are worth
"""
)
# In order. Each step takes what the evidence shows or the user has said, and else asks.
STEPS = (
    shifted.find_stray_quotes,
    shifted.find_long_rows,
    marked.find_repeated_headers,
    layout.find_solver_layout,
    marked.find_headings,
    marked.find_other_sections,
    marked.find_hidden_rows,
    weights.find_weight_row,
    footers.find_budget_row,
    names.find_names,
    marked.find_struck_rows,
    totals.find_named_totals,
    status.find_closed_projects,
    units.find_currencies,
    find_estimates,
    costs.find_costs,
    costs.find_signs,
    value.find_value,
    footers.find_other_limits,
    limits.read_limited_columns,
    shifted.find_split_numbers,
    cells.settle_decimal_mark,
    cells.read_footnoted,
    totals.find_summing_rows,
    tie_out.find_rows_under_total,
    attributes.check_roles,
    attributes.find_mandatory,
    status.find_under_way,
    unnamed.settle_unnamed,
    unnamed.settle_shared_costs,
    copies.unify_spellings,
    names.find_options,
    repeats.settle_repeats,
    units.find_power,
    units.settle_suffixes,
    gaps.settle_gaps,
    units.settle_suffixes,  # a figure that was taken out of a text may have one too
    find_schedule,
    tie_out.check_total,
    read_estimates,
    attributes.find_links,
    attributes.find_groups,
    units.name_units,
    cells.say_odd_costs,
    tie_out.say_totals,
    limits.write_limits,
)
MOST_MENDS = 20  # rounds of cells at which the loader stops; each column may take one


@dataclass(frozen=True)
class Starter:
    """A config's text, the reading behind it, and what came of loading it.

    While any of the `questions` is open, the text rests on guesses and must not be saved.
    """

    text: str
    draft: Draft | None = None
    loaded: Problem | ConfigError | None = None
    needs_budget: bool = False
    questions: list[Question] = field(default_factory=list)

    @property
    def problem(self) -> Problem | None:
        """What the config loads as, if it does."""
        return self.loaded if isinstance(self.loaded, Problem) else None

    @property
    def reasons(self) -> list[str]:
        """What was decided, and why."""
        return self.draft.reasons if self.draft else []


def table_starter(file: OpenFile, target: Path, answers: Answers, load: Loader) -> Starter:
    """Return the config for a table, to be saved as `target`, or the questions that come first."""
    inquiry = Inquiry(answers)
    draft = find_table(file.sheets, inquiry, file.path)
    try:
        with file.in_use():
            for step in STEPS:
                _check_for_rows(draft)
                step(draft)
            starter = _checked(draft, path_from(target.parent, file.path), target, load)
    except ConfigError as error:
        if not inquiry.open:  # or else a guess may be the cause
            raise
        starter = Starter("", draft, error)
    return replace(starter, questions=inquiry.first_open)


def _check_for_rows(draft: Draft) -> None:
    if not draft.columns.rows:
        draft.inquiry.reopen("That answer leaves no project.")
        raise refusal(draft.body.sheet.file, "no row is left as a project. Check the table.")


def _checked(draft: Draft, file: str, target: Path, load: Loader) -> Starter:
    """Load the reading as `solve` will, and hold its budget against its costs."""
    budget = find_budgets(draft)
    trial = budget_parameter(draft, ["unlimited"]) if budget.is_pending else budget.parameter
    for _ in range(MOST_MENDS):
        listing.list_rows(draft)
        _check_for_rows(draft)
        pin_header(draft)
        loaded = _loaded(_text(draft, file, trial), target, load)
        if isinstance(loaded, Problem) or not listing.settle_faults(draft):
            break
    if isinstance(loaded, Problem):
        budget = _final_budget(draft, budget, loaded)
    elif not draft.inquiry.open:
        listing.ask_about_refusal(draft, loaded)
    return Starter(_text(draft, file, budget.parameter), draft, loaded, budget.is_pending)


def _final_budget(draft: Draft, budget: Budget, problem: Problem) -> Budget:
    if (share := asked_share(draft)) is None:
        return checked_budget(draft, budget, problem)
    amounts = share_of_asked(problem, share)
    source = f"{percent(share)} of what is asked"
    if draft.has_totals:  # requests bunch in some years, and budgets do not
        amounts = [Fraction(math.ceil(100 * sum(amounts) / len(amounts)), 100)]
        source += " in those years, spread evenly"
    return budget_of(draft, amounts, source)


def path_from(folder: Path, file: Path) -> str:
    """Return a relative path where there is one. Between two drives of Windows there is not."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:
        return file.resolve().as_posix()


def _text(draft: Draft, file: str, budgets: Written) -> str:
    rest = dict(draft.rest)
    # The keys are in the order in which they act on the sheet.
    in_order = {
        key: own
        for key in TableKeys.__annotations__
        if (own := draft.table.get(key)) not in (None, [])
    }
    tables = {"projects": in_order, **rest.pop("tables", {})}
    parameters = ({} if budgets is None else {BUDGETS: budgets}) | rest.pop("parameters", {})
    tree = {
        "version": 1,
        "name": Path(file).stem,
        "sets": {"time_periods": draft.periods} if draft.periods else {},
        "parameters": parameters,
        **rest,
        "tables": {name: {"file": file, **keys} for name, keys in tables.items()},
    }
    comments = [
        line
        for reason in draft.reasons
        for line in textwrap.wrap(reason, 96, subsequent_indent="  ")
    ]
    return yaml_text({key: section for key, section in tree.items() if section}, comments)


def _loaded(text: str, target: Path, load: Loader) -> Problem | ConfigError:
    """Return what comes of loading the text as if it were saved as the target."""
    try:
        return load(text, target)
    except ConfigError as error:
        return error
