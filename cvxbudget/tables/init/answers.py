"""The flags of `init`, which hold all that a user has said about a list."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from cvxbudget.errors import ConfigError, unknown
from cvxbudget.formats.files import folded

# What `--answer TOPIC=CHOICE` takes. docs/init.md explains each.
TOPICS = {
    "blocks": ("all", "first"),
    "stray-quotes": ("read", "skip"),
    "long-rows": ("skip", "read"),
    "hidden": ("skip", "read"),
    "struck": ("skip", "read"),
    "closed": ("skip", "read"),
    "under-way": ("first", "compete", "skip"),
    "solver": ("use", "ignore"),
    "lookup": ("join", "ignore"),
    "weights": ("skip", "read"),
    "signs": ("negative", "positive"),
    "decimal": ("point", "comma"),
    "totals": ("skip", "read"),
    "marked-totals": ("skip", "read"),
    "more-totals": ("skip", "read"),
    "under-total": ("read", "skip"),
    "excess": ("skip", "read"),
    "unnamed": ("separate", "lines", "skip"),
    "copies": ("skip", "read"),
    "repeats": ("separate", "lines", "once", "last", "options"),
    "cost-text": ("number", "skip", "zero"),
    "value-text": ("number", "skip", "zero"),
    "no-cost": ("skip", "zero"),
    "no-value": ("skip", "zero"),
    "faults": ("empty", "unused", "skip"),
    "currencies": ("usual", "all"),
    "units": ("convert", "same"),
    "suffixes": ("convert", "same"),
    "row-units": ("convert", "same"),
    "sections": ("skip", "read"),
    "mismatch": ("stale", "unit", "projects"),
    "side-by-side": ("all", "one"),
    "split": ("skip", "read"),
    "shared-cost": ("together", "first"),
    "mandatory": ("use", "ignore"),
    "duration": ("years", "months", "unused"),
    "begun": ("rest", "skip"),
    "time-text": ("empty", "skip"),
    "outside": ("skip", "move"),
    "past-horizon": ("commit", "none"),
    "estimates": ("amounts", "changes", "points", "factors", "percents", "differences", "ignore"),
    "estimates-of": ("cost", "other", "ignore"),
    "percentiles": ("ends", "ignore"),
    "wide-estimate": ("read", "skip"),
    "no-estimate": ("typical", "fixed", "skip"),
    "odd-estimate": ("stretch", "skip"),
    "budget": ("right", "thousands", "millions", "times-thousand", "times-million"),
}
# What `--role COLUMN=ROLE` takes. The names, the value and the costs have flags of their own.
UNUSED = "unused"
TIME_ROLES = ("start", "earliest", "latest", "duration", "end", "deadline", "under_way")
RISK_ROLES = ("low", "high")
ROLES = ("group", "mandatory", "option", "requires", "exclusive", *TIME_ROLES, *RISK_ROLES, UNUSED)


@dataclass(frozen=True)
class Answers:
    """Each field is named as its flag is. A tuple is a flag that may be repeated."""

    sheet: tuple[str, ...] = ()
    header: str | None = None
    name: str | None = None
    value: tuple[str, ...] = ()
    weight: tuple[str, ...] = ()
    cost: tuple[str, ...] = ()
    role: tuple[str, ...] = ()
    best: str | None = None
    discount_rate: str | None = None
    horizon: str | None = None
    escalation: str | None = None
    answer: tuple[str, ...] = ()
    budget: str | None = None
    confidence: str | None = None

    def __post_init__(self) -> None:
        for topic, _, choice in (one.partition("=") for one in self.answer):
            if topic not in TOPICS:
                raise ConfigError(f"--answer: {unknown('topic', topic, TOPICS)}")
            if choice not in TOPICS[topic]:
                raise ConfigError(f"--answer {topic}: {unknown('choice', choice, TOPICS[topic])}")
        for column, _, role in (one.rpartition("=") for one in self.role):
            if not column:
                raise ConfigError('--role: write COLUMN=ROLE, such as "Ward=group".')
            if role not in ROLES:
                raise ConfigError(f"--role: {unknown('role', role, ROLES)}")

    def with_flags(self, flags: Sequence[str]) -> Answers:
        """Return the answers as if these flags, each followed by its value, were typed too."""
        given: dict[str, Any] = asdict(self)
        for flag, value in itertools.zip_longest(flags[::2], flags[1::2]):
            field = flag.removeprefix("--").replace("-", "_")
            if field not in given or value is None:
                raise ConfigError(f'"{flag}" is no flag of init with a value.')
            is_repeatable = isinstance(given[field], tuple)
            given[field] = (*given[field], value) if is_repeatable else value
        return replace(self, **given)

    def flags(self) -> list[str]:
        """Return the answers as they would be typed."""
        words = []
        for field, given in asdict(self).items():
            for value in given if isinstance(given, tuple) else filter(None, [given]):
                words += ["--" + field.replace("_", "-"), value]
        return words

    def choice_on(self, topic: str) -> str | None:
        """Return the last `--answer` on a topic, if there is any."""
        return dict(one.split("=") for one in self.answer).get(topic)

    def roles(self) -> dict[str, str]:
        """Return each column's last `--role`, by its heading without case or spacing."""
        parts = (one.rpartition("=") for one in self.role)
        return {folded(column): role for column, _, role in parts}
