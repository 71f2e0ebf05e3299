"""From a table of frames to a `Recording`.

A long table has a row for each phasor and frame, or for each signal and frame. A wide one has a
row for each frame and a column for each signal.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.errors import InputError, listed, shown
from rayobs.formats.accounting import Unknown, account_for
from rayobs.formats.measurements.cells import MISSING, distinct_rows, in_order, numbers_in
from rayobs.formats.measurements.pieces import Piece, Pieces
from rayobs.formats.measurements.recording import Recording
from rayobs.formats.measurements.roles import ANGLE, DATE, DEVICE, MAGNITUDE, SIGNAL, TIME, VALUE
from rayobs.formats.measurements.spool import Spool
from rayobs.formats.tables.names import CIRCUIT, FAR_BUS, NEAR_BUS, Role, columns_of, squashed
from rayobs.formats.tables.numbers import whole_number
from rayobs.kernels.compiled import Floats, Ints
from rayobs.notes import Note

_BLOCK_VALUES = 2**19
# With fewer of its places filled, a table's rows do not share their times.
_SPARSEST, _ALWAYS_FILLED = 1 / 20, 100_000
_QUALITY = re.compile(r".*(?:status|quality|valid|flag).*|stat|good|bad|ok")
_HARMLESS = re.compile(
    r"|unnamed\d*|index(?:level\d)?|frame|quantity|kind|type|(?:sub)?station|name|signal|tag|channel"
    r"|freq(?:uency)?|rocof|dfdt|comments?|notes?|kv"
)
Key = tuple[str, ...]


def header_rank(cells: Sequence[str]) -> int:
    return sum(bool(columns_of(cells, role)) for role in (TIME, MAGNITUDE, ANGLE)) * (
        len(cells) > 1
    )


def recording_of(pieces: Pieces, known: Container[object], notes: list[Note]) -> Recording:
    """`known` are the ids of the buses, by which 7.0 is read as 7."""
    reader = _Reader(pieces)
    bus, magnitude, angle = map(reader.column, (NEAR_BUS, MAGNITUDE, ANGLE))
    if None not in (bus, magnitude, angle):
        recording = _of_phasors(reader, known, notes)
    elif None not in (reader.column(SIGNAL), reader.column(VALUE)):
        recording = _of_signals(reader, notes)
    elif sum(column is not None for column in (bus, magnitude, angle, reader.column(FAR_BUS))) > 1:
        found = {"bus": bus, "magnitude": magnitude, "angle": angle}
        lacking = " and ".join(noun for noun, column in found.items() if column is None)
        raise pieces.table.error(
            None,
            f"it has no column {lacking} among {listed(pieces.names, 30)}. A row for each phasor "
            "needs time, bus, far bus, circuit, magnitude and angle.",
        )
    else:
        recording = _of_columns(reader)
    return recording


@dataclass
class _Reader:
    pieces: Pieces
    # Each time and each key in the order of appearance, with its number.
    times: dict[str, int] = field(default_factory=dict)
    keys: dict[Key, int] = field(default_factory=dict)
    timestamps: Any = None

    def __post_init__(self) -> None:
        self.table, self.names = self.pieces.table, self.pieces.names
        found = (self.column(DATE), self.column(TIME))
        self.time_columns = [column for column in found if column is not None]

    def column(self, role: Role) -> int | None:
        tiers = columns_of(self.names, role)
        free = (c for tier in tiers for c in tier if not self.table.source.ignores(self.names[c]))
        return next(free, None)

    def times_in(self, piece: Piece) -> Ints:
        if not self.time_columns:
            self.times["0"] = 0
            return np.zeros(len(piece([0])), np.int64)
        columns = [piece([column]) for column in self.time_columns]
        if len(columns) == 1 and pa.types.is_timestamp(kind := columns[0].type):
            self.timestamps, columns = (kind.unit, kind.tz), [columns[0].cast(pa.int64())]
        rows, which = distinct_rows(columns, self.table)
        numbers = [self.times.setdefault(" ".join(row).strip(), len(self.times)) for row in rows]
        return np.array(numbers)[which]

    def ordered_times(self) -> tuple[tuple[str, ...], Ints]:
        if not self.times:
            raise self.table.error(None, "there are no rows below the header.")
        return in_order(list(self.times), self.table)

    def account_for_others(self, used: Sequence[int | None], notes: list[Note]) -> None:
        source, taken = self.table.source, {*used, *self.time_columns}
        others = [name for column, name in enumerate(self.names) if column not in taken]
        doubts = []
        for name in others:
            if _QUALITY.fullmatch(squashed(name)):
                reason, remedy = "may mark bad values", "leave the bad values blank"
                doubts.append(Unknown("column", name, reason, remedy))
            elif source.ignores(name):
                doubts.append(Unknown("column", name, "is ignored"))
        notes += account_for(source, doubts, self.table.where).notes
        doubted = {doubt.name for doubt in doubts}
        if unread := [
            n for n in others if n not in doubted and not _HARMLESS.fullmatch(squashed(n))
        ]:
            sentence = (
                f"Unknown columns of {source.file_name}, not read: {listed(map(shown, unread))}."
            )
            notes.append(Note("columns_unread", sentence, columns=unread[:30]))

    def recording(self, times: tuple[str, ...], values: Spool, **layout: Any) -> Recording:
        name = self.table.source.file_name
        return Recording(
            name=name, times=times, timestamps=self.timestamps, values=values, **layout
        )


def _of_phasors(reader: _Reader, known: Container[object], notes: list[Note]) -> Recording:
    named = [reader.column(role) for role in (NEAR_BUS, FAR_BUS, CIRCUIT, DEVICE)]
    numeric: Any = [reader.column(MAGNITUDE), reader.column(ANGLE)]
    reader.account_for_others([*named, *numeric], notes)
    in_radians = "rad" in reader.names[numeric[1]].lower().replace("grad", "")

    def spelled(cell: str) -> str:
        if cell in known:
            return cell
        return "" if cell.lower() in MISSING else whole_number(cell) or cell

    def key_of(cells: Key) -> Key:
        given = iter(cells)
        bus, far, circuit, device = (spelled(next(given)) if c is not None else "" for c in named)
        return bus, far, circuit if far else "", device

    def values_in(piece: Piece) -> Floats:
        magnitudes, angles = (_numbers(reader, piece, column) for column in numeric)
        return np.column_stack((magnitudes, np.degrees(angles) if in_radians else angles))

    def twice(key: Key) -> str:
        bus, far, circuit, device = key
        what = f"the voltage at bus {bus}"
        remedy = "A current needs its far bus, and a copy from another PMU its device."
        if far:
            what = f"the current from bus {bus} to {far}" + f", circuit {circuit}," * bool(circuit)
            remedy = "Name the circuit of each parallel line, and the device of each copy."
        who = f"device {shown(device)} gives" if device else "it gives"
        return f"{who} {what} twice in one frame. {remedy}"

    columns = [column for column in named if column is not None]
    times, values = _gathered(reader, columns, key_of, values_in, twice)
    return reader.recording(times, values, phasors=tuple(reader.keys))


def _of_signals(reader: _Reader, notes: list[Note]) -> Recording:
    signal, value = reader.column(SIGNAL) or 0, reader.column(VALUE) or 0
    reader.account_for_others([signal, value], notes)
    times, values = _gathered(
        reader,
        [signal],
        lambda cells: cells,
        lambda piece: _numbers(reader, piece, value)[:, np.newaxis],
        lambda key: f"it gives the signal {shown(key[0])} twice in one frame.",
    )
    return reader.recording(times, values, columns=tuple(key[0] for key in reader.keys))


def _numbers(reader: _Reader, piece: Piece, column: int) -> Floats:
    try:
        return numbers_in(piece([column]), reader.table)
    except InputError as error:
        place = f"{reader.table.where}, column {shown(reader.names[column])}"
        raise InputError(str(error).replace(reader.table.where, place, 1)) from None


def _gathered(
    reader: _Reader,
    key_columns: Sequence[int],
    key_of: Callable[[Key], Key],
    values_in: Callable[[Piece], Floats],
    twice: Callable[[Key], str],
) -> tuple[tuple[str, ...], Spool]:
    """The times, and the frames, from rows in any order. It is a bucket sort on the disk."""
    rows, sizes, numbers = Spool(), [], dict[Key, int]()
    for piece in reader.pieces.pieces:
        distinct, which = distinct_rows([piece([c]) for c in key_columns], reader.table)
        for cells in distinct:
            if cells not in numbers:
                numbers[cells] = reader.keys.setdefault(key_of(cells), len(reader.keys))
        keys = np.array([numbers[cells] for cells in distinct])[which]
        records = np.column_stack((reader.times_in(piece), keys, values_in(piece)))
        rows.append(records)
        sizes.append(records.nbytes)
    times, places = reader.ordered_times()
    count, width = len(reader.keys), records.shape[1]
    if rows.size / records[0].nbytes + _ALWAYS_FILLED < _SPARSEST * count * len(times):
        problem = f"its rows have {len(times):,} different times, and few share one"
        raise reader.table.error(None, f"{problem}. Round the times, so that each is a frame.")

    def read(start: int, size: int) -> Floats:
        return np.frombuffer(rows.read(start, size)).reshape(-1, width)

    frames_a_block = max(1, _BLOCK_VALUES // count)
    runs: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for start, size in zip(np.cumsum([0, *sizes]).tolist(), sizes, strict=False):
        records = read(start, size)
        blocks = places[records[:, 0].astype(np.int64)] // frames_a_block
        if (np.diff(blocks) < 0).any():
            start = rows.size
            rows.append(records[np.argsort(blocks, kind="stable")])
        lengths = np.bincount(blocks - blocks.min()) * records[0].nbytes
        for block, length in enumerate(lengths.tolist(), blocks.min()):
            runs[block] += [(start, length)] * (length > 0)
            start += length
    frames = Spool()
    for block, first in enumerate(range(0, len(times), frames_a_block)):
        records = np.concatenate([read(*run) for run in runs[block]])
        records = records[~np.isnan(records[:, 2:].sum(axis=1))]
        frame, key = places[records[:, 0].astype(np.int64)], records[:, 1].astype(np.int64)
        cells = (frame - first) * count + key
        if len(repeats := np.flatnonzero(np.bincount(cells)[cells] > 1)):
            when = (
                f"at time {times[frame[repeats[0]]]}, "
                if reader.time_columns
                else "no time column: "
            )
            raise reader.table.error(None, when + twice(list(reader.keys)[key[repeats[0]]]))
        dense = np.full((min(frames_a_block, len(times) - first) * count, width - 2), np.nan, "<f8")
        dense[cells] = records[:, 2:]
        frames.append(dense)
    return times, frames


def _of_columns(reader: _Reader) -> Recording:
    reader.time_columns = reader.time_columns or [0]
    columns = [c for c, name in enumerate(reader.names) if name and c not in reader.time_columns]
    if not columns:
        raise reader.table.error(None, f"it has only the columns {listed(reader.names)}.")
    names = [reader.names[column] for column in columns]
    unreadable = {
        name: f"{reader.table.where}: {count} columns are called {shown(name)}."
        for name, count in Counter(names).items()
        if count > 1
    }
    values, numbers = Spool(), []
    for piece in reader.pieces.pieces:
        numbers.append(reader.times_in(piece))
        rows = np.full((len(numbers[-1]), len(columns)), np.nan, "<f8")
        readable = [place for place, name in enumerate(names) if name not in unreadable]
        for some, found in _readable(reader, piece, columns, readable, unreadable):
            rows[:, some] = found.reshape(len(some), -1).T
        values.append(rows)
    times, places = reader.ordered_times()
    places = places[np.concatenate(numbers)]
    if len(times) < len(places):
        time = times[np.bincount(places).argmax()]
        raise reader.table.error(
            None,
            f"the time {time} stands in several rows. With a column for each signal, a row is one "
            "frame: remove the repeats, or export the times with all their digits.",
        )
    if (np.diff(places) < 0).any():
        unordered, values, size = values, Spool(), values.size // len(times)
        for row in np.argsort(places).tolist():
            values.append(unordered.read(row * size, size))
    return reader.recording(times, values, columns=tuple(names), unreadable=unreadable)


def _readable(
    reader: _Reader, piece: Piece, columns: list[int], places: list[int], unreadable: dict[str, str]
) -> Iterator[tuple[list[int], Floats]]:
    """An export has columns of text too. Halving finds them among thousands."""
    try:
        if len(places) == 1:
            yield places, _numbers(reader, piece, columns[places[0]])
        elif places:
            yield places, numbers_in(piece([columns[place] for place in places]), reader.table)
    except InputError as error:
        if len(places) == 1:
            unreadable[reader.names[columns[places[0]]]] = str(error)
            return
        for half in (places[: len(places) // 2], places[len(places) // 2 :]):
            yield from _readable(reader, piece, columns, half, unreadable)
