"""Formulas, parsed against a whitelist and never given to `eval`. Uses `numerics` and below."""

from levycore.formula.formula import Formula, Source, check_parameter_name

__all__ = ["Formula", "Source", "check_parameter_name"]
