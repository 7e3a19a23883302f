"""A lesson's text as plain pieces: words, and MathML for the TeX between dollar signs."""

import re
from collections.abc import Iterator
from functools import lru_cache

# Words; or ``{"mathml": ...}``; or TeX that cannot be read, as ``{"source": ..., "fault": ...}``.
Piece = str | dict[str, str]

# What probabilists define at the top of every paper, and what the converter lacks of LaTeX.
MACROS = {
    "mbox": r"\text{#1}",
    "E": r"\mathbb{E}",
    "R": r"\mathbb{R}",
    **{name: rf"\operatorname{{{name}}}" for name in ("Var", "Cov", "Corr")},
}

# A command that calls itself would fill the memory of a server that a whole class shares.
_DEFINITION = re.compile(r"\\([gex]?def|(future)?let|[a-z]*command|csname)(?![a-zA-Z])")
_TEX = r"(?:\\.|[^$\\])+?"
# Dollar signs hug their formula, and no digit follows the second, so "$5 and $6" is no formula.
# Nor is "5$/6$". With spaces inside both signs, it takes a mark of TeX to make one.
_MARKED = re.compile(
    rf"""\\\$
    | \$\$ (?P<display>{_TEX}) \$\$
    | (?: (?<!\d) \$ | \$ (?=[\\a-zA-Z]) ) (?!\s) (?P<tight>{_TEX}) (?<!\s) \$ (?!\d)
    | \$ \s (?=[^$]*[\\^_=]) (?P<loose>{_TEX}) \s \$ (?!\d)""",
    re.VERBOSE,
)


def paragraphs(text: str) -> list[list[Piece]]:
    """Split a text at its newlines, and typeset each paragraph."""
    # A displayed formula is often typed over several lines.
    text = re.sub(r"(?s)\$\$.+?\$\$", lambda found: found[0].replace("\n", " "), text)
    return [list(_pieces(line)) for line in text.split("\n") if line.strip()]


def line(text: str) -> list[Piece]:
    """Typeset a text as one paragraph."""
    return list(_pieces(text.replace("\n", " ")))


def faults(text: str) -> list[str]:
    """Say what is wrong with each formula that cannot be typeset, and so is shown as written."""
    return [
        f"{piece['source']} is not typeset. {piece['fault']}"
        for paragraph in paragraphs(text)
        for piece in paragraph
        if isinstance(piece, dict) and "fault" in piece
    ]


def _pieces(text: str) -> Iterator[Piece]:
    end = 0
    for found in _MARKED.finditer(text):
        if found.start() > end:
            yield text[end : found.start()]
        end = found.end()
        kind = found.lastgroup
        yield _formula(found[0], found[kind], kind == "display") if kind else "$"
    if end < len(text):
        yield text[end:]


@lru_cache(maxsize=1024)
def _formula(source: str, tex: str, display: bool) -> Piece:
    from math_core import LatexError, LatexToMathML

    if _DEFINITION.search(tex):
        return {"source": source, "fault": "A formula cannot define commands."}
    converter = LatexToMathML(macros=MACROS, fancy_error=False, allow_unreliable_rendering=True)
    try:
        return {"mathml": converter.convert_with_local_state(tex, displaystyle=display)}
    except LatexError as error:
        # The message opens with a position in the formula.
        return {"source": source, "fault": re.sub(r"^[^A-Z]*", "", str(error))}
