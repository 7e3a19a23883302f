"""Tables and pictures in which levycore reports a fit. They are often saved beside the data."""

from levycore.outlines.sources import File

_HEADINGS = (b"parameter,estimate,", b"age,half_width,", b"source,object,", b"source;object;")
_PNG_MARK = b"tEXtSoftware\0levycore"  # as `figures.render` writes it, before the pixels
_HEAD_BYTES = 200


def is_report(file: File) -> bool:
    if file.suffix not in (".csv", ".png"):
        return False
    try:
        with file.open() as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError:
        return False  # its reader will say why
    return head.removeprefix(b"\xef\xbb\xbf").startswith(_HEADINGS) or _PNG_MARK in head
