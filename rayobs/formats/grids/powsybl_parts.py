"""What a file of the operators' formats may hold that PowSyBl or its reader here passes over."""

import re
from collections.abc import Iterable

from rayobs.formats.accounting import Unknown
from rayobs.formats.grids.parts import Parts, matches

_KINDS = (
    r"network substation voltage_level area bus busbar_section switch "
    r"(tie_|boundary_|dangling_)?line "
    r"\w+_windings_transformer generator battery load (shunt|static_var)_compensator ground "
    r"hvdc_\w+ dc_\w+ \w+_converter overload_management_system"
)
# The classes of conducting equipment that PowSyBl converts, and those that carry no current.
_CIM_CLASSES = (
    r"ACLineSegment SeriesCompensator PowerTransformer Equivalent(Branch|Injection|Shunt) "
    r"\w*Switch \w*Breaker \w*Disconnector Jumper Fuse Cut Clamp Ground BusbarSection Junction "
    r"Energy(Consumer|Source) (Non)?ConformLoad StationSupply A?SynchronousMachine "
    r"ExternalNetworkInjection \w*ShuntCompensator StaticVarCompensator [CV]sConverter "
    r"PowerElectronicsConnection SurgeArrester WaveTrap"
)
_AT_TERMINAL = re.compile(
    rb"Terminal\.ConductingEquipment\s++rdf:resource=[\"'](?:#|urn:uuid:)?([^\"']*+)"
)
_DEFINED = re.compile(rb"<\w++:(\w++)\s++rdf:(?:ID=[\"']|about=[\"']urn:uuid:)([^\"']*+)")
_UCTE_BLOCK = re.compile(r"(?m)^(##[A-Za-z]*+).*+\n?((?:(?!##).++\n?|\n)*+)")
_UCTE_BLOCKS = r"##[CNLTRE] ##Z\w*"


def check_kinds(parts: Parts, kinds: Iterable[str]) -> None:
    """Of the elements of a network, to which a later PowSyBl may add."""
    for kind in sorted(kinds):
        if not matches(_KINDS, kind):
            parts.doubt(Unknown("kind of element", kind, "may be equipment"))


def check_cgmes(parts: Parts, profiles: list[bytes]) -> None:
    connected = {key for text in profiles for key in _AT_TERMINAL.findall(text)}
    classes = {n for text in profiles for n, key in _DEFINED.findall(text) if key in connected}
    for name in sorted(map(bytes.decode, classes)):
        if not matches(_CIM_CLASSES, name):
            parts.doubt(Unknown("class", name, "has terminals"))


def check_ucte(parts: Parts, text: str) -> str:
    """The text without the blocks that PowSyBl does not read."""

    def kept(block: re.Match[str]) -> str:
        title, records = block.groups()
        if matches(_UCTE_BLOCKS, title):
            return block[0]
        if title == "##TT" and records.strip():
            reason = "has the impedances of transformers at each tap"
            parts.doubt(Unknown("block", title, reason, is_only_electrical=True))
        elif records.strip():
            parts.unknown_table("block", title, names_buses=True)
        return ""

    return _UCTE_BLOCK.sub(kept, text)
