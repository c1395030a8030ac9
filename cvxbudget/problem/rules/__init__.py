"""The rule types. Each class holds its rows, its exact check and its sentence."""

from cvxbudget.problem.rules.base import Rule
from cvxbudget.problem.rules.logic import Count, Exclusive, Requires, Synergy, Together
from cvxbudget.problem.rules.timing import Pin, Precedence, Window
from cvxbudget.problem.rules.totals import Average, Limit, Linear, Share

_REGISTERED: tuple[type[Rule], ...] = (
    Requires,
    Exclusive,
    Together,
    Count,
    Synergy,
    Window,
    Precedence,
    Pin,
    Limit,
    Share,
    Average,
    Linear,
)
RULE_TYPES = {kind.type: kind for kind in _REGISTERED}
