"""The columns of MATPOWER's matrices, by its own names and counted from 0."""

from rayobs.kernels.compiled import Floats

Tables = dict[str, dict[str, Floats]]

# MatACDC's table of converters, and PGLib's name for it. They count whatever their status.
CONVERTERS = ("convdc", "dcconv")
# What decides the graph and its injections: buses first, then statuses.
TOPOLOGY = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "QD": 3},
    "gen": {"GEN_BUS": 0, "GEN_STATUS": 7},
    "branch": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 10},
    "dcline": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2},
    # The additions of PowerModels.
    "storage": {"BUS": 0, "STATUS": 16},
    "switch": {"F_BUS": 0, "T_BUS": 1, "STATE": 4, "STATUS": 6},
    **{table: {"BUSAC": 1} for table in CONVERTERS},
}
# What is read besides, and may be missing.
DATA = {
    "bus": {"GS": 4, "BS": 5, "BUS_AREA": 6, "BASE_KV": 9, "ZONE": 10},
    "gen": {"PMAX": 8},
    "branch": {"BR_R": 2, "BR_X": 3, "BR_B": 4, "RATE_A": 5, "TAP": 8, "SHIFT": 9},
}
ELECTRICAL = frozenset(("GS", "BS", *DATA["branch"])) - {"RATE_A"}
# Costs, limits, labels and results; candidates that are not built; the DC side of converters;
# and the three-phase tables, which hang on `bus3p`.
HARMLESS = (
    r"version baseMVA basekVA freq areas? zones? if reserves softlims order raw om var nl[ein] lin "
    r"qdc mu [AlNuHxfgz] z[0lu] Cw fparm et success iterations userfcn time_elapsed "
    r"\w*(cost|name|label|fuel|type|geo|coord|loc|location|xy|lat|lon|limit|current|emission)s? "
    r"(bus|gen|branch)_data ne_\w+ \w+_ne dcpol (bus|branch)dc dc(bus|branch) "
    r"(gen|load|shunt|line|xfmr)3p lc buslink"
)
UNREAD = (
    r"V[MAG]|[VPQ]M(AX|IN)|[PQ]G|MBASE|[PQ]C[12]\w*|RAMP_\w+|APF|RATE_[BC]|ANGM(AX|IN)"
    r"|[PQ][FT]|(LAM|MU)_\w+|LOSS[01]|V[FT]|QM\w+"
)
