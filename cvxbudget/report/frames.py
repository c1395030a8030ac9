"""Results and reports as pandas DataFrames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cvxbudget.problem.basics.exact import Json

if TYPE_CHECKING:
    import pandas


def frame_of(rows: list[list[Any]]) -> pandas.DataFrame:
    """Return a header and its rows as a DataFrame. It needs pandas."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install 'cvxbudget[pandas]'") from None
    header, *body = rows
    return pandas.DataFrame(body, columns=header)


def flat_rows(entries: list[Json]) -> list[list[Any]]:
    """Return a header with every key of some JSON entries, and a row for each entry."""
    flat = list(map(_flat, entries))
    header = list(dict.fromkeys(key for entry in flat for key in entry))
    return [header, *([entry.get(key) for key in header] for entry in flat)]


def _flat(entry: Json) -> Json:
    """Return an entry with a key for each of its objectives, and without the format's version."""
    flat = {key: value for key, value in entry.items() if key not in ("version", "objectives")}
    for objective in entry.get("objectives", ()):
        name = objective["name"]
        flat[f"objective: {name}" if name in entry else name] = objective["value"]
    return flat
