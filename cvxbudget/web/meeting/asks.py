"""What a request of the what-if page holds."""

from __future__ import annotations

from typing import Any, NamedTuple

from cvxbudget.errors import ConfigError
from cvxbudget.web.meeting.wishes import KINDS, Wishes


class Ask(NamedTuple):
    """Every part may be left out. Plans are named by the keys that their answers gave."""

    wishes: Wishes
    tab: str  # whose work a new request stops
    plan: str  # that it is about
    before: str  # the plan that was on the screen before
    own: str  # the plan of the config without wishes
    name: str  # of a project, or of a scenario
    between: list[str]  # the two objectives of a front
    compared: list[tuple[str, str]]  # the name and the plan of each what-if

    @staticmethod
    def read(data: Any) -> Ask:
        """Return the parts of a request's JSON, in which each kind of wish is a list of pairs."""
        try:
            return Ask(
                {kind: dict(_pairs(data, kind)) for kind in KINDS},
                tab=str(data.get("tab") or ""),
                plan=str(data.get("plan") or ""),
                before=str(data.get("before") or ""),
                own=str(data.get("own") or ""),
                name=str(data.get("name", "")),
                between=list(map(str, data.get("between", ()))),
                compared=_pairs(data, "compared"),
            )
        except (AttributeError, TypeError, ValueError):
            message = "The request is not one that the page makes. Reload the page."
            raise ConfigError(message) from None


def _pairs(data: Any, key: str) -> list[tuple[str, str]]:
    return [(str(name), str(setting)) for name, setting in data.get(key, ())]
