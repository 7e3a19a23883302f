"""The formula language: arithmetic that is parsed against a whitelist and never reaches `eval`."""

from levycore.formula.formula import Formula, Source, check_parameter_name

__all__ = ["Formula", "Source", "check_parameter_name"]
