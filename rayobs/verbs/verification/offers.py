"""Which kind of purchases a certificate's requirements allow."""

from rayobs.kernels.compiled import Ints
from rayobs.verbs.planning.inventory import Inventory
from rayobs.verbs.planning.options import PlanningOptions
from rayobs.verbs.planning.specification import Specification
from rayobs.verbs.verification.equipment import DevicePurchases, EquipmentPurchases
from rayobs.verbs.verification.purchases import ChannelPurchases, Purchases
from rayobs.verbs.verification.witnesses import PlainGrid


def purchases_of(
    grid: PlainGrid,
    options: PlanningOptions,
    specification: Specification,
    existing: Ints,
    inventory: Inventory,
) -> Purchases:
    kind = Purchases if options.channels is None else ChannelPurchases
    if options.equipment_option:
        kind = DevicePurchases if options.lost_pmus else EquipmentPurchases
    return kind(grid, options, specification, existing, inventory)
