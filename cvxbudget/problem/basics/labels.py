"""Labels that look the same and differ in Unicode form, such as é and e + ◌́."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection


def composed(label: str) -> str:
    """The form (NFC) that all spellings of a label share."""
    return unicodedata.normalize("NFC", label)


def as_declared(label: str, declared: Collection[str]) -> str:
    """The declared spelling of a label, or the label itself if it has none."""
    if label in declared or label.isascii():
        return label
    wanted = composed(label)
    return next((one for one in declared if composed(one) == wanted), label)
