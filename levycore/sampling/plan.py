"""A plan: cells of noise and the maps from them to the frames, fine enough for the promise."""

from dataclasses import dataclass, replace

from levycore._support.arrays import Floats
from levycore._support.budget import check_work
from levycore.errors import LimitError
from levycore.process.process import Process
from levycore.sampling.cells import Cells, Nodes, cut_lanes
from levycore.sampling.channel import Channel
from levycore.sampling.layers import Draft
from levycore.sampling.probe import Probe
from levycore.sampling.slabs import cut_time, is_averaged
from levycore.theory.field import Field

PROMISED_ERROR = 0.005
# Only some covariances are probed, so the aim is lower than the promise.
_AIM = 0.003
_COARSEST, _FINEST = -3, 6


@dataclass(frozen=True)
class Plan:
    """`channels` are the field of the radius and then, in a rate form, that of the rate."""

    cells: Cells
    channels: tuple[Channel, ...]
    error: float = 0.0

    @property
    def cost(self) -> float:
        """Rough seconds for one realisation."""
        filters = sum(layer.filter.cost for channel in self.channels for layer in channel.layers)
        values = self.cells.rows.node.size * 3 + self.channels[0].times.size
        return 1e-9 * (filters + 10 * values * self.cells.n_angles)


def _has_exact_masses(process: Process) -> bool:
    flat = not any(term.shape_uses or "t" in term.width_uses for term in process.terms)
    return flat and is_averaged(process) and not process.basis.size.uses


def _plan_at(
    process: Process, times: Floats, n_angles: int, fixed_edges: Floats, level: int
) -> Plan:
    basis = process.basis
    slabs = cut_time(process, times, fixed_edges, level)
    nodes = Nodes.of(slabs.edges, is_averaged(process))
    kinds = (True, False) if process.accumulates else (False,)
    drafts = [
        [Draft(term, basis, times, nodes, n_angles, growth, level) for term in process.terms]
        for growth in kinds
    ]
    demands = [draft.demand(slabs.jitter) for group in drafts for draft in group]
    rows = cut_lanes(nodes.s.size, demands, n_angles, keep_unseen=fixed_edges.size > 0)
    cells = Cells.of(basis, nodes, rows, n_angles)
    channels = []
    for growth, group in zip(kinds, drafts, strict=True):
        field = Field(basis, process.terms_until(times) if growth else process.terms)
        channels.append(Channel(field, times, group, cells, growth))
        if basis.drift or (basis.has_mean and not _has_exact_masses(process)):
            channels[-1].match_mean(group, process.field_is_isotropic)
    return Plan(cells, tuple(channels))


def make_plan(process: Process, times: Floats, n_angles: int, fixed_edges: Floats) -> Plan:
    """Refine until the probed covariances are right, or until a limit is met.

    With `fixed_edges`, time is cut there too, and the cells cover noise that no set sees.
    """

    def plan_at(level: int) -> Plan | LimitError:
        try:
            return _plan_at(process, times, n_angles, fixed_edges, level)
        except LimitError as refusal:
            check_work()
            return refusal

    level = 0
    while isinstance(plan := plan_at(level), LimitError):
        if level == _COARSEST:
            raise plan
        level -= 1
    if level == 0 and _has_exact_masses(process) and process.field_is_isotropic:
        return plan
    probes = [Probe(process, channel) for channel in plan.channels]

    def probed(plan: Plan) -> Plan:
        errors = [probe.error(c) for probe, c in zip(probes, plan.channels, strict=True)]
        return replace(plan, error=max(errors))

    best = probed(plan)
    while best.error > _AIM and 0 <= level < _FINEST:
        level += 1
        if isinstance(plan := plan_at(level), LimitError):
            break
        best = min(best, probed(plan), key=lambda each: each.error)
    return best
