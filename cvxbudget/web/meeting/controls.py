"""What a page lists of a config before any plan: its projects, and all that may be changed."""

from __future__ import annotations

from cvxbudget.config.load import Loaded
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.wording import amount, decimal_text
from cvxbudget.problem.portfolio import BUDGETS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.rules.timing import Pin
from cvxbudget.report.document import printable
from cvxbudget.report.plan_rows import at_own_start, best_options, resource_names
from cvxbudget.report.views.common import cost_header, value_columns
from cvxbudget.web.meeting.wishes import agreed_pins, budget_text, criterion_weights, settings_of

MOST_WARNINGS = 3
SHOWN_RESOURCES = 2


def setup_of(loaded: Loaded, title: str) -> Json:
    """Return the answer to `/setup`. Each kind of control is a list of names and usual settings."""
    problem = loaded.problem
    from_tables = {name for table in loaded.tables for name in table.rules}
    blended = [one for level in problem.levels if not level.alone for one in level.objectives]
    confidence = problem.cost_risk.confidence
    resources = resource_names(problem)[:SHOWN_RESOURCES]
    return {
        "title": title,
        "warnings": [printable(one) for one in problem.warnings[:MOST_WARNINGS]],
        "columns": [
            *value_columns(problem).values(),
            *(cost_header(problem, one) for one in resources),
        ],
        "projects": _projects(problem),
        "periods": problem.sets.time_periods if problem.has_periods else [],
        "is_scheduled": problem.is_scheduled,
        "has_groups": bool(problem.sets.groups),
        "objectives": [one.name for one in problem.objectives],
        "budgets": [
            (problem.budget_name(at), budget_text(problem, at)) for at in problem.budget_cells
        ],
        "budgets_are_uncertain": problem.is_uncertain(BUDGETS),
        "weights": [(one.name, decimal_text(one.weight)) for one in blended],
        "criteria": [
            (name, decimal_text(one.weight)) for name, one in criterion_weights(problem).items()
        ],
        "risk": [("confidence", decimal_text(confidence) if confidence else "off")]
        if problem.cost_risk
        else [],
        "rules": [
            (one.name, one.sentence()) for one in problem.rules if one.name not in from_tables
        ],
    }


def _pin_of(pin: Pin) -> Json:
    """Return a saved pin's rule, and what it holds under each kind of wish."""
    return {"rule": pin.name, "starts": pin.start, "options": pin.choice.option}


def _projects(problem: Problem) -> list[Json]:
    """Return each investment with its figures as asked, which stand until there is a plan."""
    sets = problem.sets
    values = value_columns(problem)
    figures = at_own_start(problem, best_options(problem), values)
    pins = agreed_pins(problem)
    groups = sets.groups_by_investment()
    rows = zip(settings_of(problem).items(), figures[:, : len(values) + SHOWN_RESOURCES].tolist())
    return [
        {
            "name": name,
            "setting": setting,
            "fixed": position in problem.timing.under_way,
            "pin": _pin_of(pins[name]) if name in pins else None,
            "groups": groups[name],
            "options": [
                sets.option_labels[at] for at in sets.options_of(name) if not problem.do_nothing[at]
            ]
            if name in sets.options
            else [],
            "figures": [(amount(number), number) for number in numbers],
        }
        for position, ((name, setting), numbers) in enumerate(rows)
    ]
