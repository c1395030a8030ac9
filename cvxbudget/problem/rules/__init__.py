"""The rule types. Each class holds its rows, its exact check and its sentence."""

from cvxbudget.problem.rules.base import Choice, Rows, Rule, Standing, Terms
from cvxbudget.problem.rules.logic import Count, Exclusive, Requires, Synergy, Together
from cvxbudget.problem.rules.timing import Precedence, Window
from cvxbudget.problem.rules.totals import Average, Limit, Linear

RULE_TYPES: dict[str, type[Rule]] = {kind.__name__.lower(): kind for kind in Rule.__subclasses__()}

__all__ = [
    "RULE_TYPES",
    "Average",
    "Choice",
    "Count",
    "Exclusive",
    "Limit",
    "Linear",
    "Precedence",
    "Requires",
    "Rows",
    "Rule",
    "Standing",
    "Synergy",
    "Terms",
    "Together",
    "Window",
]
