"""Which columns are a low and a high estimate of the cost."""

from __future__ import annotations

import re

import numpy as np

from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.cost_risk.distributions import FactorDistribution, Lognormal, Triangular
from cvxbudget.tables.init import vocabulary
from cvxbudget.tables.init.columns import Column, headings_of
from cvxbudget.tables.init.draft import Draft
from cvxbudget.tables.init.questions import Stage

ENDS = {"low": vocabulary.LOW_ESTIMATE, "high": vocabulary.HIGH_ESTIMATE}
MOST_ROWS = 0.8  # as a share


def find_estimates(draft: Draft) -> None:
    """Set the estimates aside, so that they are taken for neither the cost nor the value."""
    answers = draft.answers
    spoken_for = [draft.columns.headed(heading) for heading in (*answers.cost, *answers.value)]
    found = {}
    for end, pattern in ENDS.items():
        given = draft.given(end)
        if len(given) > 1:
            raise ConfigError(f"--role: {listing(headings_of(given))} are both {end}. Keep one.")
        headed = [one for one in draft.columns.free(pattern) if _speaks_of_the_cost(one, pattern)]
        # Where several are so headed, one may be of the benefit, or each of a period.
        of_costs = [one for one in headed if one.says(vocabulary.COST_ITSELF)]
        if len(own := given or of_costs or headed) == 1 and own[0] not in spoken_for:
            found[end] = own[0]
        elif len(own) > 1:
            draft.say(
                "Not used", listing(headings_of(own)), f"--role COLUMN={end} names one as such"
            )
    if any(map(draft.given, ENDS)) or _are_a_range(draft, found):
        for end, column in found.items():
            column.take(end)


def _speaks_of_the_cost(column: Column, pattern: str) -> bool:
    """Tell whether a heading has no word that makes it an end of something else."""
    others = re.sub(f"{pattern}|{vocabulary.BESIDE_AN_ESTIMATE}", " ", column.words)
    return column.is_numeric and not column.period and not re.search(r"[^\W\d]{2}", others)


def _are_a_range(draft: Draft, found: dict[str, Column]) -> bool:
    """Tell whether the columns are a range around some other column, which is then the cost."""
    if "high" not in found:
        return False
    is_named_so = found["high"].says(f"{vocabulary.OVERRUN}|high.*(cost|estim)|(cost|estim).*high")
    others = [one for one in draft.columns.free() if one.is_numeric and one not in found.values()]
    has_a_cost = any(
        one.period or one.says(f"{vocabulary.COST}|{vocabulary.LIKELIEST}") for one in others
    )
    return ("low" in found or is_named_so) and (has_a_cost or bool(draft.answers.cost))


def estimate_columns(draft: Draft) -> dict[str, Column]:
    """Return the columns that have been set aside, by their end."""
    return {end: one for end in ENDS for one in draft.columns.all if one.role == end}


def base_columns(draft: Draft, columns: dict[str, Column]) -> list[Column] | None:
    """Return the columns whose sum the estimates are of, or None if that is no cost.

    They are the costs, unless another column lies between the estimates too. Then the user says.
    """
    if len(columns) < len(ENDS):
        return draft.cost_columns
    least, most = np.sort([one.numbers for one in columns.values()], axis=0)
    has_range = np.isfinite(most) & (least < most)
    if not has_range.any():
        return draft.cost_columns
    are_of_costs = all(one.says(vocabulary.COST_ITSELF) for one in columns.values())
    money = f"{vocabulary.COST}|{vocabulary.OTHER_MONEY}"

    def is_a_rival(other: Column) -> bool:
        if other in (*columns.values(), *draft.cost_columns) or other.is_sum_of(draft.cost_columns):
            return False
        lies_between = ((least <= other.numbers) & (other.numbers <= most))[has_range]
        return lies_between.mean() >= MOST_ROWS and (other.says(money) or not are_of_costs)

    rivals = [one for one in draft.columns.all if one.is_numeric and is_a_rival(one)]
    if not rivals:
        return draft.cost_columns
    rival = max(rivals, key=lambda one: one.says(money))
    labels = {"cost": f"Of the cost, {' + '.join(headings_of(draft.cost_columns))}"}
    if rival.says(money) and rival not in draft.values:
        labels = {
            "other": f"Of {rival.heading}; the cost may change in the same proportion"
        } | labels
    labels["ignore"] = "Of something else; do not use them"
    pair = listing([f"{one.heading} ({one.examples})" for one in columns.values()])
    text = f"{rival.heading} ({rival.examples}) lies between {pair}. What are those estimates of?"
    choice = draft.inquiry.decide("estimates-of", text, labels, stage=Stage.TIME)
    return {"cost": draft.cost_columns, "other": [rival]}.get(choice)


def distribution_of(draft: Draft, columns: dict[str, Column]) -> type[FactorDistribution] | None:
    """Return the distribution that the headings call for, or None if the user declines any."""
    matches = (re.search(r"\bp ?(\d\d?)\b", one.words) for one in columns.values())
    percentiles = [match[1] for match in matches if match]
    if percentiles == ["10", "90"]:
        return Lognormal
    if not percentiles:
        return Triangular
    text = (
        f"Of percentiles, only P10 with P90 can be read as such, and this list has "
        f"{listing(headings_of(columns.values()))}. What should be done?"
    )
    labels = {
        "ends": "Take them as the least and the most, which understates the risk",
        "ignore": "Do not use them",
    }
    is_taken = draft.inquiry.decide("percentiles", text, labels, stage=Stage.TIME) == "ends"
    return Triangular if is_taken else None
