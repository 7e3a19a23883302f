"""The format numbers of what levycore stores."""

from levycore.errors import InputError, shown


def require_format(key: str, found: object, newest: int) -> None:
    """Refuse a stored thing whose format number this version of levycore does not know."""
    if isinstance(found, bool) or not isinstance(found, int | float) or found % 1 or found < 1:
        raise InputError(key, f"must be {newest}, not {shown(found)}")
    if found > newest:
        raise InputError(
            key,
            f"format {shown(found)} comes from a newer levycore, and this one reads up to "
            f"format {newest}; upgrade levycore to open it",
        )
