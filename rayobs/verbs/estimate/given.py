"""Resolving the options that give frames, and that explain an export's signals."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rayobs.errors import InputError, shown
from rayobs.formats.measurements import roles
from rayobs.formats.measurements.pieces import pieces_of_file, pieces_of_value
from rayobs.formats.measurements.reading import header_rank, recording_of
from rayobs.formats.measurements.recording import Recording
from rayobs.formats.source import Source
from rayobs.formats.tables.names import CIRCUIT, FAR_BUS, NEAR_BUS
from rayobs.jobs.resolving import Resolving
from rayobs.notes import Note
from rayobs.verbs.planning.given_plans import rows_of
from rayobs.verbs.planning.phasor_names import phasor_name
from rayobs.views.text import counted

EXAMPLE = Path(__file__).with_name("example.csv")
_PARTS = {
    "magnitude": re.compile(r".*(?:magnitude|amplitude).*|.*mag|abs|[viu]p?h?m|phm|m"),
    "angle": re.compile(r".*angle.*|.*ang|phase|arg|[viu]p?h?a|pha|a"),
}
_OTHER_SIGNAL = re.compile(r".*(?:freq|rocof|dfdt|stat|flag|quality|digital|analog|alog|power).*")


def measurements(value: Any, resolving: Resolving) -> Recording:
    """A file, a table, or the name of the example."""
    if isinstance(value, Recording):
        return value
    if isinstance(value, str | os.PathLike):
        is_example = os.fspath(value) == "example" and not Path(value).is_file()
        pieces = pieces_of_file(EXAMPLE if is_example else value, resolving.reading, header_rank)
    else:
        source = Source(resolving.option, "the table", b"", resolving.reading, is_side_table=True)
        pieces = pieces_of_value(value, source, header_rank)
    found = recording_of(pieces, resolving.known or (), resolving.notes)
    each = (
        counted(len(found.phasors), "phasor") if found.phasors else counted(found.width, "signal")
    )
    summary = f"{counted(len(found.times), 'frame')} of {each} from {found.name}"
    sentence = f"{resolving.option} read {summary}."
    resolving.notes.append(Note("option_read", sentence, option=resolving.name, summary=summary))
    return found


def signals(value: Any, resolving: Resolving) -> list[dict[str, str]]:
    """A row for each phasor, with its two columns; or a row for each column, with its part."""
    if isinstance(value, str | os.PathLike):
        file = resolving.file(value)
    elif (given := rows_of(value)) and all(isinstance(row, Mapping) for row in given):
        file = resolving.table(given)
    else:
        raise InputError(f"{resolving.option} takes a file, a table, or rows as dicts.")
    block, named = file.block([NEAR_BUS]), [FAR_BUS, CIRCUIT, roles.DEVICE]
    if block.named(roles.MAGNITUDE) and block.named(roles.ANGLE):
        rows = file.records_in(block, [*named, roles.MAGNITUDE, roles.ANGLE])
        found = [_phasor(row) | {part: row[part] for part in _PARTS} for row in rows]
    elif block.named(roles.SIGNAL):
        rows = file.records_in(block, [*named, roles.SIGNAL, roles.PART, roles.QUANTITY])
        found = _paired(rows, resolving.option)
    else:
        raise block.table.error(
            block.header,
            "it needs the columns bus, far bus and circuit; and then magnitude and angle, which "
            "name the export's columns, or else signal and part.",
        )
    for signal in found:
        if lacking := [part for part in _PARTS if not signal.get(part)]:
            raise InputError(f"{resolving.option}: the {phasor_name(signal)} has no {lacking[0]}.")
    return found


def _phasor(row: Mapping[str, str]) -> dict[str, str]:
    far = row.get("far bus", "")
    circuit = row.get("circuit", "") if far else ""
    return {"bus": row["bus"], "to": far, "circuit": circuit, "device": row.get("device", "")}


def _paired(rows: Iterable[Mapping[str, str]], option: str) -> list[dict[str, str]]:
    found: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows:
        if (part := _part(row, option)) is None:
            continue
        signal = found.setdefault(tuple(_phasor(row).values()), _phasor(row))
        if signal.setdefault(part, row["signal"]) != row["signal"]:
            raise InputError(
                f"{option}: {shown(signal[part])} and {shown(row['signal'])} are both the {part} "
                f"of the {phasor_name(signal)}. Name the far bus and circuit of each current, and "
                "the device of each copy."
            )
    return list(found.values())


def _part(row: Mapping[str, str], option: str) -> str | None:
    """By a column that says so, or else by the end of the signal's name. None for no phasor's."""
    ending = re.split(r"[\W_]+", row["signal"].strip(")] "))[-1]
    for said in (row.get("part", ""), row.get("quantity", ""), ending):
        word = "".join(filter(str.isalnum, re.sub(r"\(.*", "", said).lower()))
        if part := next((part for part, form in _PARTS.items() if form.fullmatch(word)), None):
            return part
        if _OTHER_SIGNAL.fullmatch(word):
            return None
    raise InputError(
        f"{option}: is {shown(row['signal'])} a magnitude or an angle? Say so in a column "
        "named part."
    )
