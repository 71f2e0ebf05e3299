"""PowerModels' network data, as JSON."""

from collections.abc import Iterator
from functools import partial
from math import degrees
from typing import Any

from rayobs.formats.building import number, text_of
from rayobs.formats.files import parsing
from rayobs.formats.grids.equipment import Equipment
from rayobs.formats.grids.frames import Row, bus_id, is_non_zero, value_of
from rayobs.formats.grids.parts import Fields, Parts, has_bus_field, matches
from rayobs.formats.json_text import read_json
from rayobs.formats.source import Source
from rayobs.network.electrical import BASE_MVA, Pi, turned
from rayobs.network.network import Network

_ISOLATED = 4
_ENDS = ("f_bus", "t_bus")
_CONVERTERS = ("convdc", "dcconv")
_FIELDS = {
    "bus": Fields(
        deciding="bus_type",
        others=r"bus_i base_kv area zone v[am] vm(ax|in) (lam|mu)_\w+ [ne]v(hi|lo)",
    ),
    "load": Fields("status", "pd qd", others="load_bus area zone scale intrpt [iy][pq]"),
    "gen": Fields(
        "gen_status",
        others=r"gen_bus [pq]\w+ vg mbase ramp\w+ apf \w*cost model mu_\w+ "
        r"startup shutdown fuel type",
    ),
    "shunt": Fields("status", electrical="gs bs", others="shunt_bus"),
    "switch": Fields("status state", others=r"[ft]_bus [pq]sw \w+_rating"),
    "branch": Fields(
        statuses="br_status",
        electrical="br_r br_x b_fr b_to g_fr g_to tap shift rate_a|c_rating_a",
        others=r"[ft]_bus transformer (rate|c_rating)_\w+ angm(ax|in) [pq][ft] mu_\w+ len(gth)?",
    ),
    "storage": Fields("status", others=r"storage_bus [pq]\w+ [rx] \w*(energy|charge|rating)\w*"),
    "dcline": Fields(
        "br_status",
        others=r"[ft]_bus (mp_)?[pqv]\w+ loss\d \w*cost model mu_\w+ "
        r"startup shutdown",
    ),
}
_SETTINGS = Fields(
    electrical="baseMVA",
    electrical_choices="per_unit",
    others=r"source_\w+ multi\w+ time_elapsed dcpol base_\w+",
)
# Candidates that are not built, the DC side of converters, and areas.
_HARMLESS = r"ne_\w+ \w+_ne (bus|branch)dc dc(bus|branch) areas?"


def read(source: Source) -> Network:
    case = read_json(source)
    with parsing(source.where, "PowerModels JSON"):
        if case.get("multinetwork"):
            raise source.error(None, "it holds several networks. Write one of those under `nw`.")
        return _network(Equipment(source), case)


def _network(grid: Equipment, case: dict[str, Any]) -> Network:
    def rows(table: str, status: str = "status") -> Iterator[tuple[str, Row, bool]]:
        # The keys are numbers, in any order.
        for key, row in sorted(case.get(table, {}).items(), key=lambda item: number(item[0])):
            yield f"{table} {key}", row, value_of(row, status, 1) != 0

    _check_parts(grid.parts, case)
    base_mva, is_per_unit = number(case.get("baseMVA")), bool(case.get("per_unit"))
    megawatts = base_mva if is_per_unit else 1
    for place, row, _ in rows("bus"):
        bus, live = bus_id(row.get("bus_i", row.get("index"))), row.get("bus_type") != _ISOLATED
        grid.add_bus(place, bus, text_of(row.get("name")), live=live, kv=number(row.get("base_kv")))
        grid.areas[bus], grid.zones[bus] = row.get("area"), row.get("zone")
    for place, row, live in rows("load"):
        if live and (is_non_zero(row.get("pd")) or is_non_zero(row.get("qd"))):
            grid.add_load(place, bus_id(row["load_bus"]), number(row.get("pd")) * megawatts)
    for place, row, live in rows("gen", "gen_status"):
        most = number(row.get("pmax")) * megawatts
        grid.add_generator(place, bus_id(row["gen_bus"]), most, live=live)
    for _, row, live in rows("shunt"):
        power = (value_of(row, part) * megawatts / BASE_MVA for part in ("gs", "bs"))
        grid.add_shunt(bus_id(row.get("shunt_bus")) if live else None, partial(complex, *power))
    for place, row, live in rows("storage"):
        grid.add_injection(place, [bus_id(row["storage_bus"]) if live else None])
    converters = [(table, "status", ("busac_i",)) for table in _CONVERTERS]
    for table, status, ends in (("dcline", "br_status", _ENDS), *converters):
        for place, row, live in rows(table, status):
            grid.add_converters(place, [bus_id(row[end]) if live else None for end in ends])
    for place, row, live in rows("switch"):
        closed = live and value_of(row, "state", 1) != 0
        grid.add_switch(place, [bus_id(row[end]) for end in _ENDS], closed=closed)
    for place, row, live in rows("branch", "br_status"):
        grid.add_branch(
            place,
            [bus_id(row[end]) if live else None for end in _ENDS],
            partial(_model, row, base_mva, is_per_unit),
            buses=[bus_id(row.get(end)) for end in _ENDS],
            ratings=[value_of(row, "rate_a", value_of(row, "c_rating_a")) * megawatts],
            circuit=_circuit(row.get("source_id")),
            is_transformer=bool(row.get("transformer")),
        )
    return grid.network()


def _check_parts(parts: Parts, case: dict[str, Any]) -> None:
    settings = {name: [v] for name, v in case.items() if not isinstance(v, dict | list)}
    parts.check_fields("the case", settings, _SETTINGS)
    for table, content in case.items():
        items = content.values() if isinstance(content, dict) else ()
        if not (rows := [row for row in items if isinstance(row, dict)]):
            continue
        if table in _FIELDS:
            parts.check_rows(table, rows, _FIELDS[table])
        elif table not in _CONVERTERS and not matches(_HARMLESS, table):
            parts.unknown_table("table", table, names_buses=any(map(has_bus_field, rows)))


def _circuit(source_id: object) -> str:
    """A branch that came from RAW remembers its buses and its circuit."""
    match source_id:
        case ["branch", _, _, str(circuit)] | ["transformer", _, _, _, str(circuit), *_]:
            return circuit.strip()
    return ""


def _model(row: Row, base_mva: float, is_per_unit: bool) -> list[Pi]:
    near, far = (complex(row.get(f"g_{end}", 0), row[f"b_{end}"]) for end in ("fr", "to"))
    shift = value_of(row, "shift")
    ratio = turned(value_of(row, "tap") or 1, degrees(shift) if is_per_unit else shift)
    return [Pi(complex(row["br_r"], row["br_x"]), ratio, near, far).scaled(BASE_MVA / base_mva)]
