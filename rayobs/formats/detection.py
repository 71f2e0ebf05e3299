"""The format of a network or model. Its content decides, and its suffix where that is silent."""

import re

from rayobs.errors import InputError
from rayobs.formats import unread
from rayobs.formats.files import ZIP_MAGIC
from rayobs.formats.source import Source

ARCHIVE = "archive"
MODEL_FORMATS = ("sbml", "cobra json", "cobra mat", "yaml")
SUFFIXES = {
    ".m": "matpower",
    ".mat": "mat",
    ".raw": "raw",
    ".rawx": "rawx",
    ".nc": "pypsa",
    ".cdf": "cdf",
    ".xiidm": "xiidm",
    ".iidm": "xiidm",
    ".uct": "ucte",
    ".ucte": "ucte",
    ".graphml": "graphml",
    ".gml": "gml",
    ".net": "pajek",
    ".paj": "pajek",
    ".mtx": "mtx",
    ".gr": "pace",
    ".rayobs": "rayobs",
    ".json": "pandapower",
    ".csv": "csv",
    ".tsv": "csv",
    ".xlsx": "csv",
    ".parquet": "csv",
    ".arrow": "csv",
    ".edges": "csv",
    ".edgelist": "csv",
    ".epc": "epc",
    ".aux": "aux",
}
_MAGICS = {
    b"\x89HDF": "pypsa",
    b"\x83\xa6format\xaerayobs-network": "rayobs",
    b"PAR1\x15": "csv",
    b"ARROW1\0": "csv",
    b"\xd0\xcf\x11\xe0": "csv",
}
_HEAD = 2**16
_SIGNS = {
    "mtx": r"\A\s*+%%?MatrixMarket",
    "pace": r"\A(?:\s++|c(?![^\s])[^\n]*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*+$",
    "pajek": r"^[ \t]*+\*(?:vertices|network|edges|arcs)\b",
    "matpower": r"^[ \t]*+(?:function\W++(?:mpc|baseMVA)\b|\w+\.(?:bus|baseMVA|version)[ \t]*+=)",
    "matlab": r"^[ \t]*+(?:function\b[^\n=]*+=|\w++[ \t]*+=[ \t]*+\[)",
    "konect": r"\A\s*+% ?(?:bip|a?sym)(?: \w++)?[ \t]*+$",
    "epc": r"^bus data[ \t]*+\[",
    "aux": r"^(?:DATA\b[^(\n]*+\([ \t]*+Bus[ \t]*+,|Bus[ \t]*+\([ \t]*+Number[ \t]*+,)",
    "cdf": r"^[ \t]*+BUS DATA FOLLOW",
    "ucte": r"^##(?:C[ \t]+\d{4}\.\d\d\.\d\d|N[ \t]*+\n##Z)",
    "gml": r"^[ \t]*+graph\s*+\[",
    "raw": r"\A@!|\A[ \t]*+[01][ ,][^\n]*/[^\n]*PSS|^[ \t]*+0[ \t]*+/[ \t]*+END OF",
    "yaml": r"\A(?:!!omap|%YAML)|^-? ?[\"']?(?:metabolites|reactions)[\"']?:[ \t]*+(?:\[|$)",
}
# Fits a few tables as well, so a table's suffix overrules it.
_RAW_HEADING = re.compile(
    r"\s*+0[ ,]++[\d.]++(?:[ ,/][^\n]*+)?\n(?:[^\n]*+\n){2}\s*+(?:\d++[ ,]++['\"]|GENERAL|0\n)"
)
_XML_ROOTS = {"graphml": "graphml", "sbml": "sbml", "network": "xiidm", "rdf": "cgmes"}


def detect(source: Source) -> str:
    """A reader's name, `ARCHIVE`, one of `MODEL_FORMATS`, or "xml" or "json" of no known kind."""
    content = source.content
    for magic, found in _MAGICS.items():
        if content.startswith(magic):
            return found
    unread.refuse_by_name_or_start(source)
    if content.startswith(ZIP_MAGIC):
        return "csv" if b"xl/workbook" in content else ARCHIVE
    if content.startswith(b"MATLAB ") and b"MAT-file" in content[:32]:
        return _mat_format(source)
    head = source.utf8[:_HEAD].decode(errors="ignore")
    if re.match(r"\s*+<(?:[?!]|[\w:]++(?:\s++[\w:]++=|/>|>\s*+<))", head):
        return _xml_format(source, head)
    if source.suffix in (".yaml", ".yml"):
        return "yaml"
    if re.match(r'\s*+(?:\{\s*+["}]|\[\s*+[\[{])', head):
        return _json_format(source)
    for found, sign in _SIGNS.items():
        if re.search(sign, head, re.IGNORECASE | re.MULTILINE):
            return _script_format(source) if found == "matlab" else found
    unread.refuse_text(source, head)
    by_suffix = SUFFIXES.get(source.suffix)
    if by_suffix == "matpower" and "=" in head:
        return _script_format(source)
    if by_suffix != "csv" and _RAW_HEADING.match(head):
        return "raw"
    # Plain tables go by .net, .m and .mat as well.
    return "csv" if by_suffix in (None, "pajek", "matpower", "mat") else by_suffix


def metabolic_error(where: str) -> InputError:
    return InputError(
        f"{where} is a metabolic model, not a network. Use `rayobs metabolic`, or "
        "`rayobs.metabolic.load` in Python."
    )


def _mat_format(source: Source) -> str:
    """The names of a struct's fields come early in it, so the start of each variable tells."""
    from rayobs.formats.matlab_binary import variable_starts

    is_hdf5 = source.content.startswith(b"MATLAB 7.3")
    starts, end = (source.content, b"\0") if is_hdf5 else (variable_starts(source, 2**14), b"")
    for found, names in (("cobra mat", (b"rxns", b"mets")), ("mat", (b"bus", b"gen", b"branch"))):
        if all(name + end in starts for name in names):
            return found
    return "matlab"


def _script_format(source: Source) -> str:
    tables = (rb"(?m)^[ \t]*+(?:\w++\.)?%s[ \t]*+=" % name for name in (b"bus", b"gen", b"branch"))
    return "matpower" if all(re.search(table, source.utf8) for table in tables) else "matlab"


def _xml_format(source: Source, head: str) -> str:
    root = xml_root(head)
    if root.lower() in ("html", "head"):
        remedy = "Download the file itself, through the page's Download or Raw link."
        raise source.error(None, f"this is a saved web page. {remedy}")
    return (_XML_ROOTS.get(root.lower()) if root else SUFFIXES.get(source.suffix)) or "xml"


def xml_root(head: str) -> str:
    bare = re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", head)
    root = re.search(r"<(?:[\w.-]++:)?([A-Za-z][\w.-]*+)", bare)
    return root[1] if root else ""


def _json_format(source: Source) -> str:
    text = source.utf8
    if b'"pandapowerNet"' in text or (b'"bus"' in text and b'"ext_grid"' in text):
        return "pandapower"
    if b'"network"' in text and b'"fields"' in text:
        return "rawx"
    if b'"bus_type"' in text and (b'"baseMVA"' in text or b'"per_unit"' in text):
        return "powermodels"
    if b'"metabolites"' in text and b'"sensors"' not in text:
        return "cobra json"
    unread.refuse_json(source)
    return "json"
