"""Text files as people save them: any byte-order mark, code page or line ending."""

import codecs
from pathlib import Path

from femcli.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = "\u00a0\u2007\u2009\u202f"
_INVISIBLE = "\u200b\ufeff\x1a"  # the last ends a file in DOS
_PLAIN_CHARACTERS = {**dict.fromkeys(_SPACES, " "), **dict.fromkeys(_INVISIBLE, ""), "\u2212": "-"}


def read_bytes(path: Path, most: int = -1) -> bytes:
    """The file's first `most` bytes, or all of them."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {reason(error)}") from None


def reason(error: Exception) -> str:
    """The system's own words for a failure, without its number."""
    words = str(getattr(error, "strerror", None) or error)
    return words[:1].lower() + words[1:]


def decode(data: bytes) -> str:
    """The text with plain spaces and minus signs, and lines that end in a line feed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:  # UTF-16 without a mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii() or "\x1a" in text[-2:]:
        for old, new in _PLAIN_CHARACTERS.items():
            text = text.replace(old, new)
    return text
