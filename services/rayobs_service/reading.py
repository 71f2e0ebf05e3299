"""What a limited child does with an upload or a result. The API process parses no file itself."""

import hashlib
import json
import os
import traceback
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from pydantic import BaseModel

from rayobs import storage
from rayobs.errors import InputError, RayobsError, lists_are_whole
from rayobs.formats.grids.cases import standard_case
from rayobs.formats.tables.block import Known
from rayobs.formats.tables.bus_data import with_bus_data
from rayobs.formats.tables.header import find_block
from rayobs.formats.tables.names import ID
from rayobs.formats.tables.opening import tables_in
from rayobs.formats.tables.table import Table
from rayobs.jobs.failures import error_record
from rayobs.jobs.job import input_function, read_options
from rayobs.jobs.options import InputType, table_options
from rayobs.jobs.resolving import Resolving
from rayobs.jobs.stored import unpack_result
from rayobs.kinds import KINDS, options_of
from rayobs.network.places import Places
from rayobs.network.scenarios import united
from rayobs.network.selection import select
from rayobs.notes import Note, details_of
from rayobs.verbs.planning.named import buses_named

_MOST_CHOICES = 200
_MOST_NOTES, _LONGEST_NOTE = 50, 1000


def answer(folder: Path, task: str, arguments: Mapping[str, Any]) -> None:
    """Do a task inside `folder`/upload, so that messages name the file as its sender did."""
    os.chdir(folder / "upload")
    try:
        reply = {"value": _TASKS[task](folder, **arguments)}
    except Exception as error:
        if not isinstance(error, RayobsError):
            traceback.print_exc()
            error = InputError("The file cannot be read. It may be damaged or cut short.")
        reply = {"error": error_record(error)}
    (folder / "reply.json").write_text(json.dumps(reply))


def _input(folder: Path, input_type: InputType, name: str | None, reading: Any) -> dict[str, Any]:
    if name is None:
        (sent,) = Path().iterdir()
        item = input_function(input_type, "unpack")(sent.read_bytes())
    else:
        item = input_function(input_type, "load")(Path(name), read_options(reading))
    return _stored(folder, input_type, item)


def _case(folder: Path, name: str) -> dict[str, Any]:
    return _stored(folder, "network", input_function("network", "load")(standard_case(name)))


def _bus_data(folder: Path, network: Path, name: str, reading: Any) -> dict[str, Any]:
    bare = input_function("network", "unpack")(network.read_bytes())
    return _stored(folder, "network", with_bus_data(bare, name, read_options(reading)))


def _stored(folder: Path, input_type: InputType, item: Any) -> dict[str, Any]:
    packed = input_function(input_type, "pack")(item)
    storage.write_atomically(folder / "stored", packed)
    return {
        "id": hashlib.sha256(packed).hexdigest(),
        "type": input_type,
        "name": item.name[:200],
        "description": repr(item).strip("<>")[:400],
        **_noted(item.notes),
        "bus_values": _choices(item.bus_values) if input_type == "network" else {},
    }


def _noted(notes: Sequence[Note]) -> dict[str, Any]:
    kept = notes[:_MOST_NOTES]
    return {"notes": [note[:_LONGEST_NOTE] for note in kept], "note_details": details_of(kept)}


def _choices(bus_values: Mapping[str, Any]) -> dict[str, list[Any]]:
    found = {
        name: sorted({value for value in bus_values.get(name, ()) if value == value != ""})
        for name in ("kv", "area")
    }
    return {name: values for name, values in found.items() if 1 < len(values) <= _MOST_CHOICES}


def _table(
    folder: Path,
    table_type: str,
    option: str,
    name: str,
    reading: Any,
    owner: tuple[InputType, Path],
    kind: str,
    given: list[str],
    scenarios: Sequence[Path] = (),
) -> Any:
    unpack = input_function(owner[0], "unpack")
    item, *others = (unpack(path.read_bytes()) for path in (owner[1], *scenarios))
    network, model = (item, None) if owner[0] == "network" else (None, item)
    network = united([item, *others]) if network and others else network
    known: Container[str] = (network or item).known_ids
    if table_type in ("option", "named"):
        form = table_options(options_of(kind)).get(option) if kind in KINDS else None
        if form is None:
            raise InputError(f"{option!r} is no option of {kind!r} that takes a table.")
        if network and form.metavar.endswith("IDS"):
            known = Places(network)
    resolving = Resolving(option, read_options(reading), known, given, network=network, model=model)
    if table_type == "selection":
        if network is None:
            raise InputError("Only the buses of a network can be selected by a condition.")
        return {"value": select(item, Path(name).read_text(errors="replace"))[0]}
    if table_type == "named":
        values = json.loads(Path(name).read_bytes())
        return {"value": buses_named(network, options_of(kind), option, values) if network else ()}
    if table_type == "option" and form:
        value = resolve_name(form.resolver)(Path(name), resolving)
        value = value.model_dump(mode="json") if isinstance(value, BaseModel) else value
        return {"value": value, "implied": resolving.implied, **_noted(resolving.notes)}
    file = resolving.file(name)
    if table_type == "layout":
        return {"value": [[t.title, _header(t, known)] for t in tables_in(file.source)]}
    if table_type == "row":
        rows = ((table, row) for table in tables_in(file.source) for row in table.rows())
        found = (f"{t.unit} {row.line}: {row}" for t, row in rows if {*given} <= {*row.cells})
        return {"value": next(found, None)}
    return {"value": getattr(file, table_type)(), **_noted(file.notes)}


def _header(table: Table, known: Known) -> list[str]:
    """Where the reader cannot tell the ids, the first of the widest rows is the best offer."""
    with suppress(InputError):
        return find_block(table, [ID], known).names
    return max((row.cells for row in table.head), key=len, default=[])


def _view(folder: Path, stored: Path, name: str) -> None:
    result = unpack_result(stored.read_bytes())
    is_text = name.endswith(".txt")
    lists_are_whole.set(is_text)
    content = f"{result}\n".encode() if is_text else result.file_content(name)
    storage.write_atomically(folder / "stored", content)


_TASKS: dict[str, Callable[..., Any]] = {
    "input": _input,
    "case": _case,
    "bus data": _bus_data,
    "table": _table,
    "view": _view,
}
