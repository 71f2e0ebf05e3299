"""PowerWorld's .aux files."""

import re
from collections import Counter, defaultdict
from functools import partial

from rayobs.errors import shown
from rayobs.formats.accounting import Unknown
from rayobs.formats.building import number
from rayobs.formats.grids.equipment import Equipment
from rayobs.formats.grids.powerworld_objects import CONVERTERS, Row, read_objects
from rayobs.formats.source import Source
from rayobs.network.electrical import BASE_MVA, Pi, on_own_base, turned
from rayobs.network.network import Network

_SWITCHES = ("breaker", "disconnect", "load break disconnect", "ground disconnect", "fuse")
_STATUSES = dict.fromkeys(("", "closed", "connected", "yes", "1"), True)
_STATUSES |= dict.fromkeys(("open", "disconnected", "no", "0"), False)
_CONTINUOUS_MODES = ("continuous", "svc")
_WINDING_BUSES = (
    ("busnumpri", "busnumsec", "busnumter"),
    ("busidentifier", "busidentifier:1", "busidentifier:2"),
    ("busnum3w", "busnum3w:1", "busnum3w:2"),
)
# Only a multi-section line has such a list, of the buses between its sections.
_DUMMY_BUSES = re.compile(r"(?is)<SUBDATA\s++Bus\s*+>([^<]*+)")
# As powerio states it.
_BASE_REMARK = re.compile(r"(?m)^// baseMVA (\S++)")


def read(source: Source) -> Network:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.grid = Equipment(source)
        self.objects = read_objects(source, self.grid.parts)
        self.base_mva = self._base_mva()
        self._kv = {row.get("number"): _value(row, "nomkv") for row in self.objects["bus"]}
        self._by_name = {
            (row.get("name", "").lower(), _value(row, "nomkv")): row.get("number", "")
            for row in self.objects["bus"]
        }

    def read(self) -> Network:
        grid, objects = self.grid, self.objects
        if len(objects["bus"]) > 1 and not objects["branch"]:
            raise grid.source.error(None, "it has buses but no branches. Save the complete case.")
        stars = self._star_points()
        self._add_buses([row for row in objects["bus"] if row.get("number") not in stars])
        self._add_injections()
        self._add_shunts()
        self._add_branches(stars)
        for kind in CONVERTERS:
            for row in objects[kind]:
                self._add_converter(kind, row)
        if objects["lineshunt"]:
            reason, remedy = "holds line shunts", "save the case as RAW"
            grid.parts.doubt(Unknown("object", "LineShunt", reason, remedy, True))
        for listed in _DUMMY_BUSES.findall(grid.source.text):
            names = re.findall(r'"([^"\n]*+)"|(\S++)', re.sub("//.*", "", listed))
            grid.dummy_buses.update(self._bus(quoted or bare) for quoted, bare in names)
        return grid.network()

    def _base_mva(self) -> float:
        options = {
            row.get("variablename", row.get("option", "")).lower(): row.get(
                "valuefield", row.get("value", "")
            )
            for row in self.objects["sim_solution_options_value"]
        }
        for row in self.objects["sim_solution_options"]:
            options |= row
        remark = _BASE_REMARK.search(self.grid.source.text)
        stated = options.get("mvabase") or options.get("sbase")
        return number(stated or (remark[1] if remark else BASE_MVA))

    def _bus(self, text: str) -> str:
        """A bus by number, or by name and voltage, as in North_230.00."""
        name, _, kv = text.rpartition("_")
        return self._by_name.get((name.lower(), number(kv)), text) if name else text

    def _at(self, kind: str, row: Row, field: str = "busnum") -> str:
        if not (text := row.get(field) or row.get("busname_nomvolt")):
            raise self.grid.source.error(None, f"a row of {kind} has no field {field}.")
        return self._bus(text)

    def _ends(self, row: Row) -> list[str]:
        return [self._at("Branch", row, field) for field in ("busnumfrom", "busnumto")]

    def _is_on(self, row: Row) -> bool:
        if (status := _STATUSES.get(row.get("status", "").lower())) is None:
            problem = f"the status {shown(row['status'])} is neither Closed nor Open."
            raise self.grid.source.error(None, problem)
        return status

    def _add_buses(self, rows: list[Row]) -> None:
        grid = self.grid
        stations = {row.get("number", ""): row for row in self.objects["substation"]}
        uses = Counter(row.get("name") for row in stations.values())
        for row in rows:
            bus = self._at("Bus", row, "number")
            states = {row.get(field, "").lower() for field in ("status", "buscat")}
            live = states.isdisjoint(("disconnected", "isolated"))
            grid.add_bus(f"bus {bus}", bus, row.get("name", ""), live=live, kv=_value(row, "nomkv"))
            grid.areas[bus], grid.zones[bus] = _value(row, "areanumber"), _value(row, "zonenumber")
            name = stations.get(station := row.get("subnumber", ""), {}).get("name")
            grid.substations[bus] = name if name and uses[name] == 1 else station
            for suffix in ("", ":1"):
                if row.get(f"longitude{suffix}") and row.get(f"latitude{suffix}"):
                    place = _value(row, f"longitude{suffix}"), _value(row, f"latitude{suffix}")
                    grid.coordinates[bus] = place

    def _add_injections(self) -> None:
        grid = self.grid
        for row in self.objects["load"]:
            # MW and Mvar are what the parts add up to at the solved voltage.
            kinds = "siz" if row.keys() & {"smw", "smvar"} else ("", *"iz")
            active = sum(_value(row, f"{kind}mw") for kind in kinds)
            parts = [kind + unit for kind in kinds for unit in ("mw", "mvar")]
            if row.get("diststatus", "").lower() != "open":
                parts += ("distmwinput", "distmvarinput")
            if self._is_on(row) and any(_value(row, part) for part in parts):
                grid.add_load("a load", self._at("Load", row), active)
        for row in self.objects["gen"]:
            bus, most = self._at("Gen", row), _value(row, "mwmax")
            grid.add_generator("a generator", bus, most, live=self._is_on(row))
        # A bus has the totals of its loads and generators, which may be all that the file says.
        for kind in ("load", "gen"):
            for row in () if self.objects[kind] else self.objects["bus"]:
                if _value(row, f"{kind}mw") or _value(row, f"{kind}mvar"):
                    load = _value(row, "loadmw") if kind == "load" else 0.0
                    grid.add_load("a bus", row["number"], load)

    def _add_shunts(self) -> None:
        for row in filter(self._is_on, self.objects["shunt"]):
            bus = self._at("Shunt", row)
            megavars = "mvarnom" if "mvarnom" in row else "mvar"
            self.grid.add_shunt(bus, partial(_admittance, row, "mwnom", megavars))
            if row.get("shuntmode", "").lower() in _CONTINUOUS_MODES:
                self.grid.add_injection("a shunt", [bus])
        for row in self.objects["bus"]:
            self.grid.add_shunt(row["number"], partial(_admittance, row, "nomg", "nomb"))

    def _star_points(self) -> dict[str, list[Row]]:
        """The three legs at the star bus of each three-winding transformer."""
        legs: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for row in self.objects["branch"] if self.objects["3wxformer"] else ():
            first, second = self._ends(row)
            legs[first][second].append(row)
            legs[second][first].append(row)
        stars: dict[str, list[Row]] = {}
        for row in self.objects["3wxformer"]:
            buses = [self._bus(row[f]) for fields in _WINDING_BUSES for f in fields if f in row][:3]
            between = [
                star
                for star in (legs[buses[0]] if len(buses) == 3 else ())
                if star not in stars and legs[star].keys() == set(buses)
            ]
            if between and all(len(rows) == 1 for rows in legs[between[0]].values()):
                stars[between[0]] = [legs[between[0]][bus][0] for bus in buses]
            else:
                reason = "has a transformer whose three windings are not among the branches"
                self.grid.parts.doubt(
                    Unknown("object", "3WXFormer", reason, "save the case as RAW")
                )
        return stars

    def _add_branches(self, stars: dict[str, list[Row]]) -> None:
        grid = self.grid
        seen: Counter[tuple[str, ...]] = Counter()
        for row in self.objects["branch"]:
            buses, live = self._ends(row), self._is_on(row)
            place = f"branch {'-'.join(buses)}"
            seen[tuple(buses)] += 1
            if row.get("branchdevicetype", "").lower() in _SWITCHES:
                grid.add_switch(place, buses, closed=live)
            elif stars.keys().isdisjoint(buses):
                grid.add_branch(
                    place,
                    buses if live else [None, None],
                    partial(self._models, [row], ""),
                    buses=buses,
                    ratings=[_value(row, "limitmvaa")],
                    circuit=row.get("circuit", str(seen[tuple(buses)])),
                    is_transformer=_is_transformer(row),
                )
        for star, legs in stars.items():
            buses = [next(bus for bus in self._ends(leg) if bus != star) for leg in legs]
            grid.add_branch(
                f"transformer {'-'.join(buses)}",
                [bus if self._is_on(leg) else None for bus, leg in zip(buses, legs, strict=True)],
                partial(self._models, legs, star),
                buses=buses,
                ratings=[_value(leg, "limitmvaa") for leg in legs],
                circuit=legs[0].get("circuit", "1"),
            )

    def _models(self, rows: list[Row], star: str) -> list[Pi]:
        """A leg runs towards its star point, whichever way the file has it."""
        models = []
        for row in rows:
            ends = self._ends(row)
            model = _model(row, [self._kv[bus] for bus in ends], self.base_mva)
            if ends[0] == star:
                model = Pi(model.impedance, 1, model.to_shunt, model.from_shunt).with_to_ratio(
                    model.ratio
                )
            if star and not self._is_on(row):
                model = Pi(0)
            models.append(model.scaled(BASE_MVA / self.base_mva))
        return models

    def _add_converter(self, kind: str, row: Row) -> None:
        named = r"(ac)?bus(num|name_nomvolt).*"
        ends = [self._bus(bus) for field, bus in row.items() if re.fullmatch(named, field)]
        if "blocked" not in map(str.lower, row.values()) and row.get("status") != "Open":
            self.grid.add_converters("a DC line", [b for b in ends if b in self.grid.position])
            if self.grid.position.keys().isdisjoint(ends):
                reason = "has a converter at an unknown bus"
                self.grid.parts.doubt(Unknown("object", kind, reason, "name its buses by number"))


def _is_transformer(row: Row) -> bool:
    return (
        row.get("branchdevicetype", "").lower().startswith("transformer")
        or row.get("linexfmr", "").upper() == "YES"
        or _value(row, "tap") not in (0, 1)
        or ("xxfbase" in row and "x" not in row)
    )


def _model(row: Row, kv: list[float], base_mva: float) -> Pi:
    """In per unit on the case's base. A transformer's data may be on that, or on its own."""
    if row.get("bypass", "").lower() in ("yes", "bypassed"):
        return Pi(0)
    if _value(row, "impcorrtable"):
        raise ValueError("impedance correction is not read")
    base_over_own = base_mva / (_value(row, "xfmvabase") or base_mva)
    own_core = _complex(row, "gmagxfbase", "bmagxfbase")
    near, far = (
        (_value(row, f"xfnomkvbase{end}") or base) / base if base else 1.0
        for end, base in zip(("from", "to"), kv, strict=True)
    )
    if row.get("xxfbase") and _is_transformer(row):
        tap = _value(row, "tapfixedfrom", 1) + _value(row, "tapxfbase", 1) - 1
        if "tapxfbase" not in row and _value(row, "tap"):
            tap = _value(row, "tap") * _value(row, "tapfixedto", 1) * far / near
        shunt = _complex(row, "gxfbase", "bxfbase") / 2
        ratio = turned(tap * near, _value(row, "phase"))
        inner = Pi(_complex(row, "rxfbase", "xxfbase"), ratio, shunt, shunt)
        model = on_own_base(inner, own_core, _value(row, "tapfixedto", 1) * far, base_over_own)
        core = 0 if own_core else _complex(row, "gmag", "bmag")
    else:
        shunt = _complex(row, "g", "b") / 2
        ratio = turned(_value(row, "tap") or _value(row, "tapxfbase", 1), _value(row, "phase"))
        model = Pi(complex(_value(row, "r"), _value(row, "x")), ratio, shunt, shunt)
        core = _complex(row, "gmag", "bmag") or own_core / (base_over_own * near**2)
    # These stand at the buses themselves, outside the ratio.
    at_from = core + _complex(row, "lineshuntmw", "lineshuntmvr") / base_mva
    at_to = _complex(row, "lineshuntmw:1", "lineshuntmvr:1") / base_mva
    if not (at_from or at_to):
        return model
    from_shunt = model.from_shunt + at_from * abs(model.ratio) ** 2
    return model._replace(from_shunt=from_shunt, to_shunt=model.to_shunt + at_to)


def _admittance(row: Row, megawatts: str, megavars: str) -> complex:
    return complex(_value(row, megawatts) / BASE_MVA, _value(row, megavars) / BASE_MVA)


def _complex(row: Row, real: str, imaginary: str) -> complex:
    return complex(_value(row, real), _value(row, imaginary))


def _value(row: Row, name: str, default: float = 0.0) -> float:
    return number(row[name]) if row.get(name) else default
