"""Which columns are a low and a high estimate of the cost."""

from __future__ import annotations

import re

from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.wording import listing
from cvxbudget.tables.init import vocabulary
from cvxbudget.tables.init.columns import Column, headings_of
from cvxbudget.tables.init.draft import Draft

ENDS = {"low": vocabulary.LOW_ESTIMATE, "high": vocabulary.HIGH_ESTIMATE}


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
