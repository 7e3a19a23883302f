"""A plan: cells of noise and the maps from them to the frames, fine enough for `ALLOWED_ERROR`."""

from dataclasses import dataclass, replace

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint
from levycore.errors import LimitError
from levycore.formula.formula import naming_poles
from levycore.numerics import quadrature
from levycore.numerics.poles import PoleError
from levycore.process.process import Process
from levycore.sampling.cells import Cells, Nodes, cut_lanes, fewer_cells
from levycore.sampling.channel import Channel
from levycore.sampling.drafts import Draft
from levycore.sampling.layers import Filtered, Layer, in_cells
from levycore.sampling.needs import Needs
from levycore.sampling.probe import Probe, has_exact_masses, is_plainly_fine
from levycore.sampling.slabs import cut_time, is_averaged
from levycore.theory.field import Field
from levycore.theory.integral import point
from levycore.theory.panels import uses

ALLOWED_ERROR = 0.005
# Only some covariances are probed, so the aim is lower.
_AIM = 0.003
_COARSEST, _FINEST = -3, 6


@dataclass(frozen=True)
class Plan:
    """`channels` are the field of the radius and then, in a rate form, that of the rate."""

    cells: Cells
    channels: tuple[Channel, ...]
    error: float = 0.0
    # Whether a limit on cells or reads kept it from being finer.
    limited: bool = False

    def __call__(self, noise: Floats) -> list[Floats]:
        filtered: Filtered = {}
        return [channel(noise, filtered) for channel in self.channels]

    @property
    def remedy(self) -> str:
        """What would make its error smaller."""
        if not self.limited:
            return "widen the narrowest pulse or step in the formulas, or slow their fastest wave"
        return fewer_cells(self.cells.nodes.s.size, self.cells.rows.node.size)

    @property
    def cost(self) -> float:
        """Rough seconds for one realisation."""
        filters = sum(layer.filter.cost for channel in self.channels for layer in channel.layers)
        values = self.cells.rows.node.size * 3 + self.channels[0].times.size
        return 1e-9 * (filters + 10 * values * self.cells.n_angles)


def _fields(process: Process, times: Floats) -> list[Field]:
    """That of the radius; and in a rate form that of the rate, unless a pole leaves it none."""
    fields = [Field(process.basis, process.terms_until(times))]
    if not process.accumulates:
        return fields
    rate, at = Field(process.basis, process.terms), point(times, np.zeros(times.size))
    try:
        if any("t" in term.weight.uses and term.weight.may_have_pole for term in process.terms):
            with quadrature.tolerance(1e-2):
                rate.covariance(at, at)
    except PoleError:
        return fields
    return [*fields, rate]


def _plan_at(
    process: Process,
    fields: list[Field],
    times: Floats,
    n_angles: int,
    fixed_edges: Floats,
    level: int,
) -> Plan:
    basis = process.basis
    slabs = cut_time(process, fields, times, fixed_edges, level)
    nodes = Nodes.of(slabs, is_averaged(process))
    needs = [
        [Needs(Draft(term, basis, times, nodes, n_angles, level)) for term in field.terms]
        for field in fields
    ]
    demands = [each.demand(slabs.jitter) for group in needs for each in group]
    # The totals of fixed noise must not follow the lanes, where its mass differs by direction.
    fixed = fixed_edges.size > 0
    rows = cut_lanes(
        nodes.s.size, demands, n_angles, fixed, fixed and "theta" in uses(basis.activity)
    )
    cells = Cells.of(basis, nodes, rows, n_angles)
    channels, in_theta = [], [in_cells(each.draft.in_theta, cells) for each in needs[0]]
    growths: list[Layer | None] = [None] * len(in_theta)
    for field, group in zip(fields, needs, strict=True):
        drafts, layers = [each.draft for each in group], []
        for number, each in enumerate(group):
            layers += [
                Layer(
                    part, cells, in_theta[number], each.merging(part, rows), fixed, growths[number]
                )
                for part in each.draft.parts()
            ]
            growths[number] = layers[-1]
        grows = field.terms is not process.terms
        channels.append(Channel(field, times, drafts, layers, cells, grows))
        if basis.drift or (basis.has_mean and not has_exact_masses(process)):
            channels[-1].match_mean(drafts, process.field_is_isotropic)
    return Plan(cells, tuple(channels))


def make_plan(process: Process, times: Floats, n_angles: int, fixed_edges: Floats) -> Plan:
    """Refine until the probed covariances are right, or until a limit is met.

    With `fixed_edges`, time is cut there too, and the cells cover noise that no set sees.
    """

    fields = _fields(process, times)

    def plan_at(level: int) -> Plan | LimitError:
        try:
            with naming_poles([*(term.weight for term in process.terms), *process.basis.formulas]):
                return _plan_at(process, fields, times, n_angles, fixed_edges, level)
        except LimitError as limit:
            checkpoint()
            return limit

    level = 0
    while isinstance(plan := plan_at(level), LimitError):
        if level == _COARSEST:
            raise plan
        level -= 1
    if level == 0 and is_plainly_fine(process, plan.cells, times[-1]):
        return plan
    probes = [Probe(process, channel) for channel in plan.channels]

    def probed(plan: Plan) -> Plan:
        errors = [probe.error(c) for probe, c in zip(probes, plan.channels, strict=True)]
        return replace(plan, error=max(errors))

    best = replace(probed(plan), limited=level < 0)
    while best.error > _AIM and 0 <= level < _FINEST:
        level += 1
        if isinstance(plan := plan_at(level), LimitError):
            return replace(best, limited=True)
        best = min(best, probed(plan), key=lambda each: each.error)
    return best
