"""How a search can end. Each value is the text that results and locks hold."""

from __future__ import annotations

from enum import StrEnum


class Status(StrEnum):
    """What is known of the answer."""

    OPTIMAL = "optimal"  # a verified plan, and no plan is better
    FEASIBLE = "feasible"  # a verified plan
    INFEASIBLE = "infeasible"  # proven to have no plan
    UNKNOWN = "unknown"  # stopped with neither a plan nor a proof


class Stop(StrEnum):
    """Why a search ended before a proof."""

    TIME_LIMIT = "time_limit"
    GAP = "gap"
    INTERRUPT = "interrupt"
    NUMERICS = "numerics"
    CHOICE = "choice"  # a meeting took this plan, whether or not there is a better one
    DONE = "done"  # its owner no longer needs it; never in a result
