"""The numbers that rest on judgement, and a problem with each of them a little off."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TypeVar

import numpy as np

from cvxbudget.errors import ConfigError, unknown
from cvxbudget.problem.basics.exact import Array, Exact, widened
from cvxbudget.problem.basics.labels import as_declared
from cvxbudget.problem.basics.rounding import places_for, rounded_product
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.changes import with_budgets
from cvxbudget.problem.portfolio import BUDGETS, VALUES, Parameter
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.recipes.criteria import Criteria
from cvxbudget.problem.recipes.dependencies import sources_of
from cvxbudget.problem.recipes.recalculation import recalculated

Key = TypeVar("Key", str, tuple[str, str])
WeightFactors = dict[tuple[str, str], Fraction]  # by criterion and group
STEPS = 10**4  # to each side of 1. Factors are short decimals, so that a sample is exact too.


class Factors:
    """Uniform factors within 1 ± spread. They are drawn in the order of the labels."""

    def __init__(self, spread: Fraction, seed: int, sample: int) -> None:
        self.spread = spread
        self.random = np.random.default_rng([seed, sample])

    def draw(self, shape: tuple[int, ...]) -> Exact:
        """Return an array of factors."""
        steps = self.random.integers(-STEPS, STEPS, shape, endpoint=True)
        one = STEPS * self.spread.denominator
        return Exact(one + widened(steps, 2 * one) * self.spread.numerator, one)

    def by_name(self, names: list[Key]) -> dict[Key, Fraction]:
        """Return a factor for each name."""
        return dict(zip(sorted(names), self.draw((len(names),)).fractions()))

    def for_cells(self, problem: Problem, name: str) -> Exact:
        """Return a factor for each number of a parameter, in the axes of its cells."""
        sets = problem.sets
        parameter = problem.parameters[name]
        _, capitals, resources, *in_time = parameter.cells.shape
        if parameter.recipe:  # it is one judgement, whenever the option starts
            in_time[1:] = [1] * len(in_time[1:])
        of_option: Array = sets.investment_ranks[sets.owner]
        if parameter.is_shared or name == BUDGETS:
            of_option = np.zeros(1, dtype=np.int64)
        elif parameter.by_option:
            of_option = np.argsort(sets.options_by_label)
        drawn = self.draw((int(of_option.max()) + 1, capitals, resources, *in_time))
        return drawn[
            np.ix_(of_option, _ranks(sets.capitals, capitals), _ranks(sets.resources, resources))
        ]


def _ranks(labels: tuple[str, ...], length: int) -> Array:
    return np.argsort(np.argsort(labels)) if length > 1 else np.zeros(1, dtype=np.int64)


@dataclass(frozen=True)
class Variation:
    """What a sample varies: the weights of some scores and objectives, or some parameters."""

    scores: tuple[str, ...] = ()
    objectives: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()

    @staticmethod
    def of(problem: Problem, names: list[str]) -> Variation:
        """Return the variation of the named parameters or, without any, the usual one."""
        if names:
            return Variation(parameters=tuple(sorted({_variable(problem, one) for one in names})))
        parameters = problem.parameters
        scores = sorted(name for name in problem.used_parameters if parameters[name].criteria)
        blends = [level for level in problem.levels if not level.alone]
        objectives = sorted(one.name for level in blends for one in level.objectives)
        if scores or objectives:
            return Variation(tuple(scores), tuple(objectives))
        return Variation(parameters=(problem.levels[0].objectives[0].parameter,))

    def words(self) -> str:
        """Return what is varied, as a sentence names it."""
        if self.parameters:
            return f"each number of {listing(self.parameters)}"
        return f"each weight of {listing([*self.scores, *self.objectives])}"

    def applied(self, problem: Problem, factors: Factors) -> Problem:
        """Return the problem with each of the numbers times its own factor, in every future too."""
        changes: dict[str, Callable[[Parameter], Parameter]] = {}
        for name in self.scores:
            changes[name] = partial(_reweighted, _weight_factors(problem.parameters[name], factors))
        for name in self.parameters:
            changes[name] = partial(_multiplied, factors.for_cells(problem, name))
        if change_budgets := changes.pop(BUDGETS, None):
            problem = with_budgets(problem, partial(_without_recipe, change_budgets))

        uncertainties = dict(problem.uncertainties)
        for name in changes.keys() & uncertainties.keys():
            uncertainties[name] = tuple(
                replace(outcome, parameter=changes[name](outcome.parameter))
                for outcome in uncertainties[name]
            )
        of_objectives = factors.by_name(list(self.objectives))
        objectives = tuple(
            replace(one, weight=one.weight * of_objectives.get(one.name, 1))
            for one in problem.objectives
        )
        problem = replace(problem, uncertainties=uncertainties, objectives=objectives)
        changed = {name: change(problem.parameters[name]) for name, change in changes.items()}
        return recalculated(problem, changed)


def _variable(problem: Problem, name: str) -> str:
    """Return the parameter that `--vary` names, or raise ConfigError if varying it is no use."""
    known = [one for one in problem.parameters if one != VALUES or problem.has_npv]
    name = as_declared(name, known)
    if name not in known:
        raise ConfigError(f"--vary: {unknown('parameter', name, known)}")
    if name not in problem.used_parameters:
        raise ConfigError(f"--vary: no objective, rule or formula uses {name}. Name another.")
    behind_budgets = (version.recipe for version in (problem.budgets, *problem.budget_versions))
    read = [one.name for recipe in filter(None, behind_budgets) for one in recipe.names]
    if name in sources_of(problem.parameters, read):
        raise ConfigError(f"--vary: the budgets are worked out from {name}. Vary {BUDGETS} itself.")
    return name


def _weight_factors(score: Parameter, factors: Factors) -> WeightFactors:
    entries = score.criteria.entries if score.criteria else ()
    return factors.by_name([(one.name, group) for one in entries for group in one.weights])


def _reweighted(drawn: WeightFactors, score: Parameter) -> Parameter:
    """Return a score with other weights. One that only an outcome has stays as it is."""
    if score.criteria is None:
        return score
    entries = []
    for criterion in score.criteria.entries:
        given = criterion.weights.items()
        weights = {group: old * drawn.get((criterion.name, group), 1) for group, old in given}
        entries.append(replace(criterion, weights=weights))
    return replace(score, criteria=Criteria(tuple(entries)))


def _multiplied(factors: Exact, parameter: Parameter) -> Parameter:
    """Return a parameter times the factors. One that has a recipe takes them as its scale."""
    if parameter.recipe:
        scale = factors.times(parameter.adjustment.scale)
        return replace(parameter, adjustment=replace(parameter.adjustment, scale=scale))
    places = places_for(parameter.cells)
    cells = rounded_product(parameter.cells.times(factors), Fraction(1), places).reduced()
    return replace(parameter, cells=cells, is_shared=parameter.is_shared and factors.shape[0] == 1)


def _without_recipe(change: Callable[[Parameter], Parameter], budgets: Parameter) -> Parameter:
    """Change the budgets' cells themselves, since budgets are never worked out again."""
    return change(replace(budgets, formula=None, criteria=None))
