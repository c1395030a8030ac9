"""Writing results: whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from cvxbudget.errors import ConfigError, WriteError
from cvxbudget.formats.files import same_file


def check_target(path: Path, inputs: Iterable[Path]) -> None:
    """Called before the work, so that a long solve is not lost to a typo."""
    if any(same_file(path, source) for source in inputs):
        raise ConfigError(f"{path}: this is one of the inputs. Choose another name.")
    if os.path.isdir(path):
        raise ConfigError(f"{path}: this is a folder. Name a file in it.")
    if not os.path.isdir(path.parent):
        raise ConfigError(f"{path}: the folder {path.parent} does not exist. Create it first.")


def write_file(path: Path, content: str | bytes) -> None:
    """Whole or not at all: a draft is written beside it, and then takes its place."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".cvxbudget-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.write(_encoded(content))
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Close it in other programs, and check the folder's access and free space."
        raise WriteError(f"{path}: cannot be written ({error.strerror}). {remedy}") from None


def write_new_files(files: Mapping[Path, str | bytes]) -> None:
    """Write some files, all of them whole or none at all, and never over one that exists."""
    claimed = []
    try:
        for path in files:
            _claim(path)
            claimed.append(path)
        for path, content in files.items():
            write_file(path, content)
    except BaseException:
        for path in claimed:
            path.unlink(missing_ok=True)
        raise


def _claim(path: Path) -> None:
    """Make an empty file, so that not even another program can take its name."""
    try:
        path.open("xb").close()
    except FileExistsError:
        raise ConfigError(f"{path.name} exists already. Choose another name.") from None
    except OSError as error:
        raise WriteError(
            f"{path}: cannot be written ({error.strerror}). Check the folder."
        ) from None


def write_stdout(text: str) -> None:
    """Data is UTF-8 whatever the terminal's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.write(_encoded(text))


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content
