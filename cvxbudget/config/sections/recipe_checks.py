"""What is wrong or doubtful in formulas and scores, and shows only once they are worked out."""

from __future__ import annotations

import numpy as np

from cvxbudget.formats.source import Findings
from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.portfolio import BUDGETS, BUILT_IN, COSTS, VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.recipes.base import DONE
from cvxbudget.problem.recipes.criteria import Criteria
from cvxbudget.problem.recipes.dependencies import describes_inaction, sources_of, uses_as_criterion
from cvxbudget.problem.recipes.formula import Formula
from cvxbudget.problem.recipes.recalculation import inputs_of


def check_recipes(problem: Problem, findings: Findings) -> None:
    """Report what could mean two things, and warn of what is likely not meant."""
    for name, parameter in problem.parameters.items():
        if recipe := parameter.recipe:
            for entry, doubt in recipe.doubts(inputs_of(problem, name)):
                findings.warn(("parameters", name, recipe.key, entry), doubt)
        if parameter.criteria:
            _check_weights(problem, name, parameter.criteria, findings)
        if parameter.formula and name != BUDGETS and name in problem.used_parameters:
            _check_inaction(problem, name, parameter.formula, findings)
        if recipe and name in problem.totalled_parameters - {*BUILT_IN}:
            _warn_of_own_start(problem, name, recipe.key, findings)
    _warn_of_unread_additions(problem, findings)


def _check_weights(problem: Problem, name: str, criteria: Criteria, findings: Findings) -> None:
    has_no_weight = ~criteria.weights(problem.sets).any(axis=0)
    unscored = np.flatnonzero(has_no_weight & _is_read_for(problem, name))
    if names := [*dict.fromkeys(problem.sets.option_keys[at][0] for at in unscored)]:
        cause = f"no criterion has a weight for {listing(names)}, so there is no score"
        remedy = "Check the groups, or give a weight that is for all."
        findings.error(("parameters", name, "criteria"), f"{cause}. {remedy}")


def _is_read_for(problem: Problem, name: str) -> Array:
    """Tell for which options a score matters. As a criterion, it does where it has a weight."""
    sets = problem.sets
    is_read = np.zeros(sets.option_count, dtype=bool)
    as_criterion = uses_as_criterion(problem.parameters, name)
    if as_criterion:
        is_read |= Criteria(tuple(as_criterion)).weights(sets).any(axis=0)
    is_read |= not as_criterion or name in problem.totalled_parameters
    return is_read & ~problem.excluded[sets.owner]


def _check_inaction(problem: Problem, name: str, formula: Formula, findings: Findings) -> None:
    """Catch a formula such as `benefit - costs`, by which doing nothing earns the benefit.

    An asset's likelihood of failure, times each option's consequence, does hold for doing nothing.
    So where the user has given something by option, this is only a warning.
    """
    parameters = problem.parameters
    parameter = parameters[name]
    read = [one.name for one in formula.names]
    of_investment = [
        one
        for one in read
        if one in parameters and not (parameters[one].by_option or parameters[one].is_shared)
    ]
    if DONE in read or not (of_investment and parameter.by_option):
        return
    for option in np.flatnonzero(problem.do_nothing).tolist():
        if parameter.cells.numerators[option].any() and not parameter.adjustment.has_typed(option):
            first = of_investment[0]
            cause = f"{first} is given by investment, and so counts for"
            remedy = f"Write done * {first} if it is for the work, or else index it by options."
            report = findings.warn if describes_inaction(parameters, name) else findings.error
            message = f'{cause} "{problem.sets.option_name(option)}" too. {remedy}'
            report(("parameters", name, "formula"), message)
            return


def _warn_of_own_start(problem: Problem, name: str, key: str, findings: Findings) -> None:
    """Warn that a total which rests on the NPV or on the costs does not follow a delay."""
    parameters = problem.parameters
    is_discounted = any(one.discount and name in one.parameters() for one in problem.objectives)
    if is_discounted or not (problem.has_periods and derived.has_free_starts(problem)):
        return
    read = sources_of(parameters, [name])
    moves = {VALUES: problem.economics.discount_rate, COSTS: problem.timing.escalation}
    fixed = [one for one in moves if moves[one] and one in read and not parameters[one].is_by_start]
    if fixed and not parameters[name].is_by_start:
        cause = f"it reads {listing(fixed)} as given, whatever a delay would make of that"
        remedy = "Use delay in a formula, or give the objective a discount."
        findings.warn(("parameters", name, key), f"{cause}. {remedy}")


def _warn_of_unread_additions(problem: Problem, findings: Findings) -> None:
    """Warn that what a synergy adds to a total does not reach a recipe that reads the parameter."""
    for rule in problem.rules:
        adds = rule.reward.adds if rule.reward else {}
        has_own = {*adds, *[VALUES] * bool(rule.reward and rule.reward.value)}
        for added in adds:
            for total in sorted(problem.totalled_parameters - has_own):
                if added in sources_of(problem.parameters, [total]):
                    cause = f"{total} is worked out from each option's {added}, without this"
                    path = ("rules", rule.name, "adds", added)
                    findings.warn(path, f"{cause}. To count it there, add to {total} too.")
