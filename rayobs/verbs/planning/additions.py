"""What `check` would add to PMUs that fall short."""

import numpy as np

from rayobs.context import Context
from rayobs.errors import InfeasibleError
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.requirement import Pmus
from rayobs.placement import Method, plan
from rayobs.placement.channels import channel_sites, with_installed
from rayobs.placement.hub_rows import widest_plan
from rayobs.placement.problem import Problem, Sites, whole_sites
from rayobs.verbs.planning.options import CheckOptions
from rayobs.verbs.planning.problem import make_offer
from rayobs.verbs.planning.setting import Setting
from rayobs.views.text import money


def additions_to(
    pmus: Pmus, context: Context, network: Network, options: CheckOptions, setting: Setting,
    notes: list[Note],
) -> tuple[Ints | None, bool, float | None]:  # fmt: skip
    """The nodes of the fewest further PMUs, and whether that is proven; None if none will do.

    With the prices of equipment, the nodes of the cheapest further phasors, and their cost.
    """
    requirement, method = setting.requirement, Method()
    if options.equipment_option:
        from rayobs.placement.equipment.method import EquipmentMethod

        offer = make_offer(network, options, setting, pmus, notes)
        sites = offer.catalogue.problem.sites
        method = EquipmentMethod(unit=offer.unit, catalogue=offer.catalogue)
    else:
        sites = _further_pmus(setting, pmus)
    problem = Problem(requirement, sites)
    everything = sites.pmus(widest_plan(problem))[0]
    has_doubt = requirement.redundancy > 1 or options.forbid or requirement.events
    if has_doubt and not Audit(requirement, everything, is_brief=True).passes:
        return None, False, None
    try:
        if requirement.accuracy is not None:
            from rayobs.verbs.planning.errors import check_within_reach

            check_within_reach(network, requirement, everything, context, seconds=0)
        cover = plan(problem, context, method, network.ids_at).cover
    except InfeasibleError:
        return None, False, None
    is_new = cover.chosen & ~sites.is_existing
    if options.equipment_option:
        return np.unique(sites.host[is_new]), cover.is_optimal, money(cover.cost * method.unit)
    return sites.pmus(is_new)[0].hosts, cover.is_optimal, None


def _further_pmus(setting: Setting, pmus: Pmus) -> Sites:
    """New PMUs get as many channels as the largest of those installed."""
    requirement, _, allowed = setting
    costs = np.ones(len(allowed))
    if pmus.lines is None:
        site_of = np.where(allowed, np.arange(len(allowed)), -1)
        return whole_sites(requirement.rule, site_of, costs, pmus.hosts)
    channels = int(np.diff(pmus.lines.starts).max(initial=1))
    sites = channel_sites(requirement, channels, costs, allowed, pmus.hosts[:0])
    return with_installed(requirement, sites, pmus)
