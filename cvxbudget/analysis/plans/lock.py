"""The lock file: a scenario's recorded plan, laid out so that a diff shows decisions."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from cvxbudget.analysis.difference import NamedPick, named_picks
from cvxbudget.formats import limits
from cvxbudget.formats.files import decode, read_bytes, refusal
from cvxbudget.problem.basics.exact import Json, plain
from cvxbudget.problem.basics.labels import as_declared
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.sets import Sets
from cvxbudget.problem.starts import DELAYS
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.verdict import Verdict

LOCK_VERSION = 1
LOCK_SUFFIX = ".lock.json"
PICK_KEYS = ("investment", "option", "capital", "delay", "count")


class NewerLockError(Exception):
    """A later release wrote it. Unlike a damaged lock, `--update` must not replace it."""

    pass


class StaleLockError(LookupError):
    """The problem no longer has what the lock names. The text says what that is."""


@dataclass(frozen=True)
class Lock:
    """A recorded answer, by labels, so that it outlives a reordering of the config."""

    inputs: str
    status: str
    objective: float | None
    values: dict[str, float]  # of the objectives that the config names
    selections: dict[str | None, list[NamedPick]]  # by scenario; None without uncertainty
    is_chosen: bool = False  # in a meeting, so it stands for these inputs even if it is not best

    @staticmethod
    def of(problem: Problem, status: str, verdict: Verdict | None) -> Lock:
        """Return the lock that records a verdict, which is None for an infeasible problem."""
        names: list[str | None] = [scenario.name for scenario in problem.scenarios]
        selections = {
            name: sorted(_recorded_picks(audit), key=_pick_order)
            for name, audit in zip(names or [None], verdict.audits if verdict else ())
        }
        objective = plain(verdict.objective) if verdict else None
        values = {name: plain(v) for name, v in sorted(verdict.values.items())} if verdict else {}
        return Lock(input_hash(problem), status, objective, values, selections)

    def text(self) -> str:
        """JSON with one pick on each line, for readable diffs."""
        head = {
            "version": LOCK_VERSION,
            "inputs": self.inputs,
            "status": self.status,
            **({"chosen": True} if self.is_chosen else {}),
            "objective": self.objective,
            **({"objectives": self.values} if self.values else {}),
        }
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
        if self.selections.keys() <= {None}:
            lines.append(f'  "selection": {_pick_lines(self.selections.get(None, []), "  ")}')
        else:
            entries = (
                f'    {{"name": {json.dumps(name)}, "selection": {_pick_lines(picks, "    ")}}}'
                for name, picks in self.selections.items()
            )
            lines.append('  "scenarios": [\n' + ",\n".join(entries) + "\n  ]")
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def plans(self, problem: Problem) -> list[Plan]:
        """Return the recorded plans, or raise StaleLockError if they name what is gone."""
        if list(filter(None, self.selections)) != [scenario.name for scenario in problem.scenarios]:
            raise StaleLockError("The set of futures has changed.")
        options = {labels: option_at for option_at, labels in enumerate(problem.sets.option_keys)}
        payers: tuple[str | None, ...] = problem.sets.capitals or (None,)
        capitals = {label: n for n, label in enumerate(payers)}
        plans = []
        for recorded in self.selections.values():
            picks = [_as_declared(pick, problem.sets) for pick in recorded]
            for investment, option, capital, *_ in picks:
                if (investment, option) not in options or capital not in capitals:
                    named = " / ".join(filter(None, (investment, option, capital)))
                    raise StaleLockError(f'"{named}" is no longer a choice.')
            plans.append(
                Plan.of((options[i, o], delay, capitals[c], n) for i, o, c, delay, n, _ in picks)
            )
        return plans


def lock_path(config: Path) -> Path:
    """Return the path of a config's lock, which is `X.lock.json` beside `X.yaml`."""
    return config.with_name(config.stem + LOCK_SUFFIX)


def _recorded_picks(audit: Audit) -> list[NamedPick]:
    """Return the picks. Only under `timing` do they name their starts, so older locks stay."""
    picks = named_picks(audit)
    if audit.problem.timing or not audit.problem.is_scheduled:
        return picks
    return [pick._replace(start=None) for pick in picks]


def _as_declared(pick: NamedPick, sets: Sets) -> NamedPick:
    investment = as_declared(pick.investment, sets.position)
    option = pick.option and as_declared(pick.option, sets.options.get(investment, ()))
    capital = pick.capital and as_declared(pick.capital, sets.capitals)
    return NamedPick(investment, option, capital, pick.delay, pick.count, pick.start)


def _pick_order(pick: NamedPick) -> tuple[str, str, str, int]:
    return pick[0], pick[1] or "", pick[2] or "", pick[3]


def _pick_lines(picks: list[NamedPick], indent: str) -> str:
    rows = (f"{indent}  {_pick_text(pick)}" for pick in picks)
    return "[\n" + ",\n".join(rows) + f"\n{indent}]" if picks else "[]"


def _pick_text(pick: NamedPick) -> str:
    keys = (*PICK_KEYS, "start") if pick.start else PICK_KEYS
    return json.dumps(dict(zip(keys, pick)), ensure_ascii=False, default=_fraction_text)


# Interest over hundreds of periods makes fractions of thousands of digits. `str` and `int` refuse
# those, so both directions go through Decimal.
def _fraction_text(count: Fraction) -> str:
    """Return a count that is not whole as an exact fraction, such as "2/3"."""
    return f"{Decimal(count.numerator)}/{Decimal(count.denominator)}"


def read_fraction(text: str) -> Fraction | None:
    """Return the fraction that a text such as "2/3" stands for, or None for any other text."""
    if len(text) > limits.FRACTION_LENGTH or not re.fullmatch(r"\d+/0*[1-9]\d*", text):
        return None
    numerator, denominator = (int(Decimal(part)) for part in text.split("/"))
    return Fraction(numerator, denominator)


def read_lock(path: Path) -> Lock:
    """Read a lock. Raises ConfigError if it is damaged, and NewerLockError for a later format."""
    text = decode(read_bytes(path), path)[0]
    try:
        data = json.loads(text)
        if data["version"] != LOCK_VERSION:
            raise NewerLockError(
                f"{path}: this release reads lock format {LOCK_VERSION} only. Upgrade cvxbudget."
            )
        entries = data.get("scenarios") or [{"name": None, "selection": data["selection"]}]
        selections = {entry["name"]: list(map(_pick, entry["selection"])) for entry in entries}
        objective = data["objective"]
        status = data["status"]
        if status == Status.INFEASIBLE:
            return Lock(str(data["inputs"]), status, None, {}, {})
        if status not in (Status.OPTIMAL, Status.FEASIBLE) or type(objective) not in (int, float):
            raise ValueError("its status or objective is not valid")
        values = {name: value + 0 for name, value in data.get("objectives", {}).items()}
        return Lock(
            str(data["inputs"]), status, objective, values, selections, data.get("chosen") is True
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = (
            f"{error} is missing" if isinstance(error, KeyError) else getattr(error, "msg", error)
        )
        message = f"not a valid lock ({cause}). Restore it from git, or run check --update."
        raise refusal(path, message, getattr(error, "lineno", None)) from None


def _pick(entry: Json) -> NamedPick:
    investment, option, capital, delay, count = (entry[key] for key in PICK_KEYS)
    labelled = isinstance(investment, str) and all(
        isinstance(x, str | None) for x in (option, capital, entry.get("start"))
    )
    if isinstance(count, str):
        count = read_fraction(count)
    whole = (
        type(delay) is int
        and type(count) in (int, Fraction)
        and delay in DELAYS
        and 0 < count < 2**31
    )
    if not (labelled and whole):
        raise ValueError(f"the selection of {investment} is not valid")
    return NamedPick(investment, option, capital, delay, count, entry.get("start"))
