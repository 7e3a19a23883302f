"""Decode users' text files, however their editor or spreadsheet saved them."""

import math

from charset_normalizer import from_bytes

from levycore.errors import InputError

# With more code pages on offer, "Lévy" is read as Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
# The library ranks readings by how much they look like prose, which formulas and tables do not: it
# can put "âˆž" before "∞". So it is told to reject none, and these two come first.
_PREFERRED = {"utf_8": 0, "cp1252": 1}


def decode(data: bytes | str, key: str = "") -> str:
    """Return a file's text, with no byte-order mark or end padding, and `\\n` for each line end."""
    for reading in [data] if isinstance(data, str) else _readings(data):
        text = reading.lstrip("\ufeff").rstrip("\0\x1a")
        # Any bytes at all are UTF-16 for some Chinese, but our formats all have plain characters.
        if "\0" not in text and (not text or any(map(str.isascii, text))):
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(key, "is not a text file in a known encoding; save it as UTF-8")


def _readings(data: bytes) -> list[str]:
    found = from_bytes(
        data, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    )
    ranked = sorted(found, key=lambda match: _PREFERRED.get(match.encoding, len(_PREFERRED)))
    return [str(match) for match in ranked]
