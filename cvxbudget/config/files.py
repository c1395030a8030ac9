"""Bytes to text, whichever way the file was saved."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from cvxbudget.config import limits
from cvxbudget.errors import ConfigError, Mistake

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1254", "cp1253", "mac_roman", "cp850")
CODE_PAGES_OF_ASIA = ("cp932", "gb18030", "cp949", "big5")
# Symbols and C1 controls inside words are the sign of a wrong code page.
MISREAD = re.compile(r"[^\W\d][£¥¹¼¾¿³¦¨¯¸¬†‡ˆ‰‹›˜ƒ‚„][^\W\d]|[^\W\d][¹³¿]|[À-ÿ]{4}|[a-z][À-ÞŽŠŸŒ]")


def refusal(file: Path | str, message: str, place: int | str | None = None) -> ConfigError:
    return ConfigError([Mistake(str(file), place, "", message)])


def read_bytes(path: Path) -> bytes:
    too_large = f"the file is over the limit of {limits.FILE_BYTES >> 20} MiB. Split the problem."
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise refusal(path, too_large)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise refusal(path, "no such file. Check the name and the folder.") from None
    except IsADirectoryError:
        raise refusal(path, "this is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise refusal(path, f"cannot be read ({cause}). Check the name and its access.") from None
    if len(data) > limits.FILE_BYTES:
        raise refusal(path, too_large)
    return data


def decode(data: bytes, file: Path | str, stated: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if it had to be inferred."""
    encoding, inferred = _unicode_encoding(data) or stated or "utf-8", None
    try:
        text = data.decode(encoding)
    except LookupError:
        raise refusal(file, f'unknown encoding "{encoding}". Use a name such as cp1252.') from None
    except UnicodeError:
        if encoding not in ("utf-8", "UTF-8"):
            raise refusal(file, f"this is not valid {encoding}. Save it again as UTF-8.") from None
        inferred = _code_page(data)
        text = data.decode(inferred, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise refusal(file, "this is not a text file. Save it as UTF-8 text.")
    return (text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), inferred)


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) // 4 else None


def _code_page(data: bytes) -> str:
    """Windows Western unless that gives nonsense: detectors misjudge files that are mostly ASCII."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:200_000]
    try:
        if not MISREAD.search(sample.decode("cp1252")):
            return "cp1252"
    except UnicodeError:
        pass
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*CODE_PAGES, *CODE_PAGES_OF_ASIA]).best()
    return best.encoding if best else "cp1252"


def folded(name: str) -> str:
    """A column's or sheet's name without its letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\u200b", "").split()).casefold()
