"""Lists that are dropped on the page. Each waits in a temporary folder until it is saved."""

from __future__ import annotations

import os
import re
import tempfile
from pathlib import Path

from cvxbudget.errors import ConfigError
from cvxbudget.service.files import write_new_files
from cvxbudget.web.names import holds, numbered_names
from cvxbudget.web.review import Review

MOST_UPLOAD_BYTES = 50 * 2**20
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def review_of_upload(name: str, content: bytes, folder: Path, waiting_room: Path) -> Review:
    """Return the review of an upload, which is to be saved in `folder` under a free name."""
    plain = Path(re.sub(r"[^\w .()-]+", "_", re.split(r"[/\\]", name)[-1]).strip(" .")[-100:])
    if plain.suffix.lower() not in TABLE_SUFFIXES:
        raise ConfigError(f"{plain}: this is no list. Choose a {', '.join(TABLE_SUFFIXES)} file.")
    names = numbered_names(folder / plain)
    path = next(one for one in names if not os.path.lexists(one) or holds(one, content))
    copy = Path(tempfile.mkdtemp(dir=waiting_room), path.name)
    write_new_files({copy: content})
    try:
        review = Review(path, copy)
        review.view({})  # a file that holds no list does not take the place of one that does
    except ConfigError as error:
        raise ConfigError(str(error).replace(str(copy), path.name)) from None
    return review
