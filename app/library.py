"""All that the dashboard uses of the library, beyond its public API and `levycore.teaching`.

The rest of the app imports these from here, so that the library's insides can move freely.
"""

from levycore import saved, scenario
from levycore._support import documents, stored
from levycore._support.arrays import TAU, Floats, angle_grid, wrapped
from levycore._support.assets_dir import ASSETS
from levycore._support.budget import work_limit
from levycore._support.checkpoint import checkpoint, part, watching
from levycore._support.limits import (
    MAX_LESSON_CHOICES,
    MAX_LESSON_CLAIMS,
    MAX_LESSON_TEXT,
    MAX_OUTBURSTS,
    MAX_SCENARIO_BYTES,
    MAX_SCENARIO_TEXT,
    MAX_SEED,
    ReadingLimits,
)
from levycore._support.tables import suggestion
from levycore.bases import BASES, PAPER_KINDS, Basis, Sum, reshaping
from levycore.bases.base import INTENSITY, BasisParameter
from levycore.cox.process import thinned
from levycore.drawing import colours
from levycore.errors import LimitError, MomentError, shown
from levycore.estimators.comparisons import (
    Comparison,
    CumulantComparison,
    Curve,
    KumulantComparison,
    MarginalComparison,
    MixedMomentComparison,
    MomentComparison,
    RoughnessComparison,
    SpectrumComparison,
)
from levycore.estimators.lags import lively
from levycore.estimators.solids import (
    SolidCovariance,
    SolidMarginal,
    SolidMoments,
    SolidSpectrum,
)
from levycore.formula import Formula, check_parameter_name
from levycore.formula.parser import CONSTANTS, NAME, SPELLINGS, VARIABLES, bracketed
from levycore.formula.tree import FUNCTIONS
from levycore.matching import GAIN, has_gain, with_form
from levycore.neighbours.analogue import fit_analogue
from levycore.neighbours.examples import EXAMPLES
from levycore.numerics.quadrature import tolerance
from levycore.outbursts import Outburst, with_outbursts
from levycore.presets import find_scenario, presets
from levycore.sampling import Sampler
from levycore.scenario import Slider, TimeRange, model_from, outlines_of
from levycore.solids import SolidRun
from levycore.solids.equator import Planar, planar
from levycore.solids.sliced import SlicedSampler
from levycore.solids.twins import as_flat, as_solid, flat_only
from levycore.sweeps.spacing import round_values
from levycore.sweeps.theory import STATISTICS

__all__ = [
    "ASSETS",
    "BASES",
    "CONSTANTS",
    "EXAMPLES",
    "FUNCTIONS",
    "GAIN",
    "INTENSITY",
    "MAX_LESSON_CHOICES",
    "MAX_LESSON_CLAIMS",
    "MAX_LESSON_TEXT",
    "MAX_OUTBURSTS",
    "MAX_SCENARIO_BYTES",
    "MAX_SCENARIO_TEXT",
    "MAX_SEED",
    "NAME",
    "PAPER_KINDS",
    "SPELLINGS",
    "STATISTICS",
    "TAU",
    "VARIABLES",
    "Basis",
    "BasisParameter",
    "Comparison",
    "CumulantComparison",
    "Curve",
    "Floats",
    "Formula",
    "KumulantComparison",
    "LimitError",
    "MarginalComparison",
    "MixedMomentComparison",
    "MomentComparison",
    "MomentError",
    "Outburst",
    "Planar",
    "ReadingLimits",
    "RoughnessComparison",
    "Sampler",
    "SlicedSampler",
    "Slider",
    "SolidCovariance",
    "SolidMarginal",
    "SolidMoments",
    "SolidRun",
    "SolidSpectrum",
    "SpectrumComparison",
    "Sum",
    "TimeRange",
    "angle_grid",
    "as_flat",
    "as_solid",
    "bracketed",
    "check_parameter_name",
    "checkpoint",
    "colours",
    "documents",
    "find_scenario",
    "fit_analogue",
    "flat_only",
    "has_gain",
    "lively",
    "model_from",
    "outlines_of",
    "part",
    "planar",
    "presets",
    "reshaping",
    "round_values",
    "saved",
    "scenario",
    "shown",
    "stored",
    "suggestion",
    "thinned",
    "tolerance",
    "watching",
    "with_form",
    "with_outbursts",
    "work_limit",
    "wrapped",
]
