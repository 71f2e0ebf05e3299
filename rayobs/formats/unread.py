"""The formats that rayobs knows but does not read, so that a refusal can name them."""

import re

from rayobs.formats.source import Source

_AS_TABLE = "export its lines as a table"
_GRIDLAB = f"a GridLAB-D model; {_AS_TABLE}"
_OPENDSS = f"an OpenDSS file; {_AS_TABLE}"
_POWERFACTORY = "a PowerFactory file; export it as CGMES or RAW"
_JIIDM = "JIIDM, PowSyBl's JSON; save it as XIIDM"
_BIIDM = "BIIDM, PowSyBl's binary format; save it as XIIDM"
_GRID_MODEL = f"power-grid-model data; {_AS_TABLE}"
_GRIDCAL = "a GridCal or VeraGrid file; export it as RAW or CGMES"
_GRAPHVIZ = "a Graphviz file; save it as GraphML"
_MAGICS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"CDF\x01": "NetCDF 3; write it as NetCDF 4",
    b"CDF\x02": "NetCDF 3; write it as NetCDF 4",
    **{bytes([0x80, v]): "a pickle, which could run code; save it as JSON" for v in range(2, 6)},
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    b"Binary IIDM": _BIIDM,
    b"SQLite format 3": f"an SQLite database; {_AS_TABLE}",
}
_SUFFIXES = {
    ".sav": "PSS/E's binary format; save it as RAW",
    ".pwb": "PowerWorld's binary format; save it as RAW or MATPOWER",
    ".pfd": _POWERFACTORY,
    ".dgs": _POWERFACTORY,
    ".dss": _OPENDSS,
    ".glm": _GRIDLAB,
    ".jiidm": _JIIDM,
    ".biidm": _BIIDM,
    ".gridcal": _GRIDCAL,
    ".veragrid": _GRIDCAL,
    ".pwf": f"an ANAREDE case; {_AS_TABLE}",
    ".dyr": "PSS/E's dynamic data; give the RAW file",
    ".dyd": "PSLF's dynamic data; give the EPC file",
    ".dot": _GRAPHVIZ,
    ".gv": _GRAPHVIZ,
    ".inp": "an EPANET or SWMM file; export its links as a table",
    ".tgf": "Trivial Graph Format; save it as GraphML",
    **dict.fromkeys(
        (".adjlist", ".lgl", ".metis"), "a list of neighbours; save it as an edge list"
    ),
    ".jl": "a Julia program, as for JuliaGrid, which rayobs does not run; give a MATPOWER file",
    ".py": "a Python program, which rayobs does not run; save the case as .mat",
}
_TEXT_SIGNS = {
    r"^[ \t]*+(?:object[ \t]++[\w.:]++\s*+\{|module[ \t]++powerflow\s*+[;{])": _GRIDLAB,
    r"^[ \t]*+new[ \t]++(?:object=)?\"?(?:circuit|line|transformer)\.\w": _OPENDSS,
    r"^\$\$(?:General|ElmTerm);": _POWERFACTORY,
    r"^CYME_VERSION=": f"a CYME export; {_AS_TABLE}",
}
# The keys that the JSON of each tool has.
_JSON_KEYS = {
    ("caseDate", "sourceFormat"): _JIIDM,
    ("voltageLevels", "topologyKind"): _JIIDM,
    ("node", "u_rated"): _GRID_MODEL,
    ("is_batch", "attributes"): _GRID_MODEL,
    ("Bus", "idx", "Vn"): "an ANDES case; save it as a workbook",
    ("__metadata__", "components"): "a Sienna system; export it as RAW or MATPOWER",
    ("elements", "system", "bus"): "an Egret model; export it as MATPOWER",
    ("FeatureCollection",): f"GeoJSON; {_AS_TABLE}",
    ("nodes", "source", "target"): "a graph as node-link JSON; save it as GraphML",
}
_MSGPACK_KEYS = (b"\xa7version", b"\xa8is_batch")
_TAR_MARK = slice(257, 262)


def refuse_by_name_or_start(source: Source) -> None:
    content = source.content
    found = next((what for magic, what in _MAGICS.items() if content.startswith(magic)), None)
    if content[_TAR_MARK] == b"ustar":
        found = "a tar archive; unpack it first"
    if all(key in content[:256] for key in _MSGPACK_KEYS):
        found = _GRID_MODEL
    _refuse(source, found or _SUFFIXES.get(source.suffix))


def refuse_text(source: Source, head: str) -> None:
    for sign, what in _TEXT_SIGNS.items():
        if re.search(sign, head, re.IGNORECASE | re.MULTILINE):
            _refuse(source, what)


def refuse_json(source: Source) -> None:
    for keys, what in _JSON_KEYS.items():
        if all(f'"{key}"'.encode() in source.utf8 for key in keys):
            _refuse(source, what)


def refuse_hdf5(source: Source, names: set[str]) -> None:
    """`names` are those at the top of the file."""
    if not names.isdisjoint(("voltmeter", "ammeter", "wattmeter", "varmeter", "pmu")):
        _refuse(source, "JuliaGrid's measurement data; give the grid as a MATPOWER or RAW file")
    if names >= {"bus", "branch"}:
        _refuse(source, "a JuliaGrid case; give the MATPOWER or RAW file that it was made from")


def _refuse(source: Source, what: str | None) -> None:
    if what:
        raise source.error(None, f"this is {what}.")
