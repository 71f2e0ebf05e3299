"""The objects of a PowerWorld .aux file, under one name for each field."""

import re
from collections import defaultdict

from rayobs.formats.accounting import Unknown
from rayobs.formats.grids.parts import Fields, Parts, has_bus_field, matches
from rayobs.formats.source import Source

Row = dict[str, str]

_QUOTED = r'"(?:[^"\n]|"")*+"'
_REMARKS = re.compile(rf"(?is)({_QUOTED})|//[^\n]*+|<SUBDATA.*?(?:</SUBDATA>|\Z)")
_BLOCK = re.compile(
    r"(?im)^[ \t]*+(?:DATA\b[^(\n]*+\(\s*+(\w++)\s*+,\s*+\[([^\][]*+)\][^()]*+\)"
    r"|(SCRIPT)\b[^{(\n]*+|(\w++)[^(\n]{0,80}+\(([^()]*+)\))"
    rf"\s*+\{{((?:{_QUOTED}|[^{{}}])*+)\}}"
)
_VALUE = re.compile(rf"({_QUOTED})|([^\s,]++)")
_CHANGING_COMMAND = re.compile(
    r"(?i)\b(?:Open|Close|Delete|SetData|CreateData|Load(?:Aux|Data|CSV)|Append|Scale|Move|Merge"
    r"|Split|Tap|Renumber|Combine|Equivalence|ChangeSystem|ExpandBus|CTGApply)\w*+(?=\s*+\()"
)
_SAME_OBJECTS = {"transformer": "branch", "line": "branch", "switchedshunt": "shunt"}
# For each kind of object: the name used here, and the others that a field has had.
_NAMES = {
    "bus": (
        "number busnum; name busname; nomkv busnomvolt; status busstatus; subnumber subnum; "
        "nomg busg:1; nomb busb:1; areanumber areanum; zonenumber zonenum; loadmw busloadmw; "
        "loadmvar busloadmvr; genmw busgenmw; genmvar busgenmvr"
    ),
    "substation": "number subnum subnumber; name subname",
    "gen": "id genid; status genstatus; mwmax genmwmax",
    "load": (
        "id loadid; status loadstatus; mw loadmw; mvar loadmvr; smw loadsmw; imw loadimw; "
        "zmw loadzmw; smvar loadsmvr loadsmvar; imvar loadimvr loadimvar; zmvar loadzmvr loadzmvar"
    ),
    "shunt": (
        "id shuntid; status shuntstatus ssstatus; shuntmode sscmode; mwnom ssnmw shuntmw; "
        "mvarnom ssnmvr ssnmvar shuntmvr; mvar ssamvr"
    ),
    "branch": (
        "busnumfrom busnum busname_nomvolt; busnumto busnum:1 busname_nomvolt:1; "
        "circuit linecircuit; status linestatus; bypass linebypass seriescapstatus; r liner; "
        "x linex; b linec; g lineg; tap linetap linexfratio; phase linephase; "
        "limitmvaa lineamva; gmag xfrmermagnetizingg; bmag xfrmermagnetizingb; rxfbase liner:1; "
        "xxfbase linex:1; bxfbase linec:1; gxfbase lineg:1; tapxfbase linetap:1; "
        "gmagxfbase xfrmermagnetizingg:1; bmagxfbase xfrmermagnetizingb:1; "
        "xfnomkvbasefrom xfnominalkv; xfnomkvbaseto xfnominalkv:1; tapfixedfrom xffixedtap; "
        "tapfixedto xffixedtap:1; impcorrtable xftablenum"
    ),
}
_PRESENT_NAMES = {
    kind: {older: names[0] for names in map(str.split, text.split(";")) for older in names}
    for kind, text in _NAMES.items()
}
# What tells one object from another, which may be spread over several blocks.
_KEYS = {
    "bus": ("number",),
    "substation": ("number",),
    "branch": ("busnumfrom", "busnumto", "circuit"),
    **dict.fromkeys(("gen", "load", "shunt"), ("busnum", "busname_nomvolt", "id")),
}
_ANYWHERE = (
    r"objectid busname.* busnomvolt.* nomkv.* (area|zone|ba|sub)(num|name).* own.* ems.* custom.* "
    r"datamaintainer.* alllabels l(at|ong)itude.* monitor \w*monele limitset lsname selected "
    r"\w*name \w*memo statusnormal norm\w*status gic.* "
)
_FIELDS = {
    "bus": Fields(
        statuses="status",
        electrical="nomkv",
        others=_ANYWHERE + r"number nom[gb] (load|gen)m(w|var) (bus)?(slack|cat|angle|puvolt) "
        r"v(pu|angle) busv(max|min|oltlim.*) buskvvolt dcloss.* limit.* usespecific.* topology.* "
        r"priority island.*",
    ),
    "gen": Fields(
        statuses="status",
        others=_ANYWHERE + r"busnum gen.* m(w|var|va).* volt.* reg.* a(gc|vr) partfact enforce.* "
        r"use.* wind.* [rx]comp step.* (ts)?gov.* unit.* fuel.* cost.* fixed.* io[bcd] variable.*",
    ),
    "load": Fields(
        statuses="status",
        deciding="smw|mw smvar|mvar",
        others=_ANYWHERE
        + r"busnum [iz]m(w|var) dist.* (gen)?agc.* interruptible (load)?mwm(ax|in) "
        r"net.* loadmodel.*",
    ),
    "shunt": Fields(
        statuses="status",
        electrical="mvarnom|mvar mwnom",
        others=_ANYWHERE + r"busnum mwnom shuntmode ss.* svc.* block.* reg.* volt.* auto.* "
        r"continuous.* mvarnomm(ax|in) inner.* full.* statusbranch vpu",
    ),
    "branch": Fields(
        statuses="status",
        electrical_choices="bypass",
        identifying="circuit",
        electrical="x|xxfbase r|rxfbase b|bxfbase tap|tapxfbase phase limitmvaa",
        others=_ANYWHERE + r"busnum(from|to) circuit branchdevicetype linexfmr g \w*xfbase [gb]mag "
        r"xf(?!.*mag).* tap(fixed|max|min|step).* impcorrtable lineshuntm(w|vr)(:1)? limitmva. "
        r"line[a-o]mva.* linelength.* (line)?meter.* consolidate.* openorclose.* linexftype "
        r"controltype autocontrol reg.* uselinedrop [rx]comp (line)?m(w|vr|var|va)(from|to|:1)?",
    ),
}
CONVERTERS = ("dctransmissionline", "vscdcline", "mtdcconverter")
_USED_ELSEWHERE = (*CONVERTERS, "3wxformer", "lineshunt", "substation")
# Groups, options, limits, contingencies, dynamics, displays and the DC side of converters.
_HARMLESS = (
    r"(super)?area.* zone.* owner.* balancing.* pwcase.* \w*_options(_value)? limit.* rating.* "
    r"(ts)?conting.* ctg.* remedial.* \w*interface.* nomogram.* injectiongroup.* partpoint gic.* "
    r"post\w*actions? model.* filter condition custom.* data\w+ display.* ts.* \w+model\w* "
    r"(exciter|governor|stabilizer|relay)\w* mtdc(record|bus|transmissionline) xfcorrection "
    r"fault busview.* \w+(controller|limiter|characteristic)_\w+ "
    r"multisectionline reactivecapability bidcurve \w*transaction.* voltage(control|droop).*"
)


def read_objects(source: Source, parts: Parts) -> dict[str, list[Row]]:
    """The rows of all blocks by their kind of object. Known names are in lower case."""
    text = _REMARKS.sub(r"\1", source.text)
    if re.search(r"[{(]", _BLOCK.sub("", text)):
        raise source.error(None, "a block is never closed. The file is cut short or damaged.")
    objects: dict[str, dict[object, Row]] = defaultdict(dict)
    for block in _BLOCK.finditer(text):
        if block[3]:
            for command in _CHANGING_COMMAND.findall(block[6]):
                reason = "of a script may change the case"
                parts.doubt(Unknown("command", command, reason, "run it, and save the case"))
            continue
        title = block[1] or block[4]
        kind = _SAME_OBJECTS.get(title.lower(), title.lower())
        names = [
            _name(kind, name) for name in (block[2] or block[5] or "").replace(",", " ").split()
        ]
        values = [
            bare or quoted[1:-1].replace('""', '"').strip()
            for quoted, bare in _VALUE.findall(block[6])
        ]
        if not names or len(values) % len(names):
            problem = f"a row of {title} does not have its {len(names)} values."
            raise source.error(None, f"{problem} The file is cut short or damaged.")
        if kind in _FIELDS or kind in _USED_ELSEWHERE or kind.startswith("sim_solution_options"):
            rows = [dict(zip(names, row, strict=True)) for row in _batches(values, len(names))]
            _merge(objects[kind], rows, kind, is_transformer=title.lower() == "transformer")
        elif values and not matches(_HARMLESS, kind):
            parts.unknown_table("object", title, names_buses=has_bus_field(names))
    for kind, known in _FIELDS.items():
        parts.check_rows(kind.title(), objects[kind].values(), known)
    return defaultdict(list, {kind: list(rows.values()) for kind, rows in objects.items()})


def _name(kind: str, given: str) -> str:
    name = given.lower().removesuffix(":0")
    name = _PRESENT_NAMES.get(kind, {}).get(name, name)
    return name if kind not in _FIELDS or _FIELDS[kind].knows(name) else given


def _batches(values: list[str], size: int) -> list[list[str]]:
    return [values[start : start + size] for start in range(0, len(values), size)]


def _merge(objects: dict[object, Row], rows: list[Row], kind: str, *, is_transformer: bool) -> None:
    """A later row adds to an object. Without their ids, two rows of one block are two objects."""
    seen: set[object] = set()
    for row in rows:
        key: object = tuple(row.get(name, "1") for name in _KEYS.get(kind, ()))
        if not key or (key in seen and _KEYS[kind][-1] not in row):
            key = len(objects)
        seen.add(key)
        objects.setdefault(key, {"linexfmr": "YES"} if is_transformer else {}).update(row)
