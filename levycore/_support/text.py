"""Decode users' text files, however their editor or spreadsheet saved them."""

import codecs
import re

from levycore.errors import InputError

LEGACY = "cp1252"
UNKNOWN_ENCODING = "is not text in a known encoding; save it as UTF-8"

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def encoding_of(data: bytes) -> str:
    """The encoding that `data` marks or shows. `LEGACY`, Notepad's "ANSI", is only a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 > 4 * head[1 - offset :: 2].count(0):
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def decode(data: bytes | str, key: str = "") -> str:
    """The text of a file, with no byte-order mark or end padding, and `\\n` for each line end."""
    if isinstance(data, bytes):
        encoding = encoding_of(data)
        try:
            data = _mixed(data) if encoding == LEGACY else data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(key, UNKNOWN_ENCODING) from None
    text = data.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(key, "is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _mixed(data: bytes) -> str:
    """UTF-8 wherever the bytes are that, since two editors may have had a hand in one file."""
    return re.sub(
        "[\udc80-\udcff]+",
        lambda stray: stray[0].encode(errors="surrogateescape").decode(LEGACY),
        data.decode(errors="surrogateescape"),
    )
