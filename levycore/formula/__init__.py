"""Formulas, parsed against a whitelist and never given to `eval`. Uses `numerics` and below."""

from levycore.formula.formula import Formula, Source, check_parameter_name
from levycore.formula.scope import Scope

__all__ = ["Formula", "Scope", "Source", "check_parameter_name"]
