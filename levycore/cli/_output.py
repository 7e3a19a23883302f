"""Printing in any encoding. A pipe on Windows has a code page without Greek letters."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from levycore._support.checkpoint import Progress

_HANDLER = "levycore-spell"
_PLAIN = {
    "−": "-",
    "–": "-",
    "—": "-",
    "×": "x",
    "·": "*",
    "±": "+/-",
    "…": "...",
    "√": "sqrt",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "½": "1/2",
    "°": " deg",
    "‘": "'",
    "’": "'",
    "′": "'",
    "“": '"',
    "”": '"',
    "⁻": "^-",
    "²": "^2",
    "³": "^3",
}


def spell_out_what_cannot_be_encoded() -> None:
    """From now on, θ is printed as theta where it must be, and nothing fails to print."""
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    if letter in _PLAIN:
        return _PLAIN[letter]
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        return words[-1].capitalize() if letter.isupper() else words[-1].lower()
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore")
    return (unaccented or letter.encode("ascii", "backslashreplace")).decode()


@contextmanager
def bar(title: str, quiet: bool) -> Iterator[Progress]:
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(desc=title, total=1, bar_format=layout, leave=False, disable=quiet or None) as bar:
        yield lambda share: bar.update(share - bar.n)
