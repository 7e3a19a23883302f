"""A view's picture, less all that would ask something of a server."""

from levycore.teaching.lessons import typeset

from ....plotting.pictures import Picture


def fixed(picture: Picture) -> Picture:
    """Each part is marked as `fixed`, so that its script can see to the rest."""
    if "parts" in picture:
        return picture | {"parts": list(map(fixed, picture["parts"]))}
    return picture | _changes(picture) | {"fixed": True}


def _changes(part: Picture) -> Picture:
    match part["draw"]:
        case "form":
            return {"fields": [field for field in part["fields"] if field["kind"] == "note"]}
        case "verdict":
            return {"more": None}
        case "chart":
            return {"clickable": False}
        case "ambit":
            return {"resizable": False}
        case "equation":
            # The dashboard's own typesetter is fetched from the server.
            lines = (line for statement in part["statements"] for line in statement["lines"])
            return {"typeset": {tex: typeset.line(rf"$\displaystyle {tex}$") for tex in lines}}
    return {}
