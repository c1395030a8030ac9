"""Which parameters read which."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from graphlib import TopologicalSorter

from cvxbudget.problem.portfolio import BUILT_IN, COSTS, Parameters
from cvxbudget.problem.recipes.base import DONE, FLOW_WORDS, Recipe
from cvxbudget.problem.recipes.criteria import Criterion


def dependents(parameters: Parameters, changed: Collection[str]) -> list[str]:
    """Return the changed parameters and all that read them, each after those that it reads."""
    if not any(parameter.recipe for parameter in parameters.values()):
        return list(changed)
    reads = {name: _reads(parameters, name) for name in parameters}
    found: list[str] = []
    for name in TopologicalSorter(reads).static_order():
        if name in changed or not reads[name].keys().isdisjoint(found):
            found.append(name)
    return found


def sources_of(parameters: Parameters, names: Iterable[str]) -> list[str]:
    """Return those of the names that are parameters, and then all that their recipes read."""
    found = [name for name in dict.fromkeys(names) if name in parameters]
    for name in found:  # the list grows as it is read
        recipe = parameters[name].recipe
        read = dict.fromkeys(one.name for one in (recipe.names if recipe else ()))
        found += [one for one in read if one in parameters and one not in found]
    return found


def _reads(parameters: Parameters, name: str) -> dict[str, None]:
    """Return the parameters that a recipe needs. Costs by period decide the own starts."""
    parameter = parameters[name]
    if parameter.recipe is None:
        return {}
    names = [one.name for one in parameter.recipe.names if one.name in parameters]
    if parameter.is_by_start and "time_periods" in parameters[COSTS].axes:
        names.append(COSTS)
    return dict.fromkeys(names)


def uses_as_criterion(parameters: Parameters, name: str) -> list[Criterion]:
    """Return the criteria, of any score, that read a parameter."""
    scores = (parameter.criteria for parameter in parameters.values() if parameter.criteria)
    return [criterion for score in scores for criterion in score.entries if criterion.name == name]


def reads_options(recipe: Recipe | None, parameters: Parameters) -> bool:
    """Tell whether a recipe reads anything that is given for each option, doing nothing too."""
    return any(
        parameters[one.name].by_option
        if one.name in parameters
        else one.name in (*FLOW_WORDS, DONE)
        for one in (recipe.names if recipe else ())
    )


def describes_inaction(parameters: Parameters, name: str) -> bool:
    """Tell whether a parameter rests on one that the user chose to give for each option.

    The costs and the NPV have to be given so, and that says nothing of what doing nothing is worth.
    """
    own = (parameters[one] for one in sources_of(parameters, [name]) if one not in BUILT_IN)
    return any(parameter.by_option and not parameter.recipe for parameter in own)
