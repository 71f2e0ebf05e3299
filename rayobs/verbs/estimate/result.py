"""The estimated voltages, each frame's test, and the suspects."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.errors import listed
from rayobs.jobs.result import Result
from rayobs.verbs.planning.options import WORKBOOK_SUFFIX
from rayobs.verbs.planning.phasor_names import phasor_name
from rayobs.views.charts import Drawing
from rayobs.views.text import counted, reach, share

_TIMED = ("table", "frames", "suspects", "clocks")
# The test fails at this level.
_LEVEL = 0.01
# A workbook of more is slow to write and to open.
_MOST_SHEET_VOLTAGES = 200_000


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate(Result):
    """Voltages are per unit and angles in degrees. What is unknown is null."""

    # For each frame and bus: `time`, `id`, `magnitude`, `angle` and the RMS `error`.
    table: pa.Table
    # The test of each frame as it came: `time`, `chi_square`, `degrees` and `p_value`; then its
    # `phasors`, those `left_out`, the `final_p_value` without them, whether it is `rejected`, and
    # the targets `observed`.
    frames: pa.Table
    # `time`, `bus`, `to`, `circuit`, the normalized `residual`, the `twins` that would explain the
    # frame as well, `device`, whether it is `left_out`, and a likely `cause`.
    suspects: pa.Table
    # The devices whose phasors are all turned: `time`, `device`, `angle`, `certain` and `twins`.
    clocks: pa.Table
    # For each target, its `id`, the share of the frames in which it is `observed`, and its
    # `lowest` and `highest` magnitude.
    targets: pa.Table
    # `bus`, `to`, `circuit`, `device`, `critical` and `redundancy`; the share of the frames in
    # which it is `present`, and the number in which it is `suspect`.
    phasors: pa.Table
    # `table` from the disk, piece by piece.
    _batches: Callable[[], Iterator[pa.RecordBatch]] | None = field(
        default=None, compare=False, metadata={"json": False, "stored": False}
    )

    def describe(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        count, shares = len(self.frames), self.targets["observed"].to_numpy()
        nouns = ("bus", "buses") if self.settings.get("targets") is None else ("target", "targets")
        always = reach(int((shares == 1).sum()), len(shares), *nouns)
        doubted = int(np.count_nonzero(self.frames["left_out"].to_numpy()))
        yield (
            f"{counted(count, 'frame')} of {counted(len(self.phasors), 'phasor')}: {always} "
            f"observed throughout, suspects in {counted(doubted, 'frame')}"
        )
        ids, p_values = self.targets["id"].to_pylist(), self.frames["p_value"].to_numpy()
        if shares.any():
            lowest, highest = (self.targets[name].to_numpy() for name in ("lowest", "highest"))
            low, high = np.nanargmin(lowest), np.nanargmax(highest)
            yield (
                f"Voltages, per unit: from {lowest[low]:.4f} at bus {ids[low]} to "
                f"{highest[high]:.4f} at bus {ids[high]}"
            )
        rows = np.argsort(shares, kind="stable").tolist()
        if partly := [f"{ids[row]} ({share(shares[row])})" for row in rows if 0 < shares[row] < 1]:
            yield f"Observed part of the time: {listed(partly, 20)}"
        if never := [ids[row] for row in rows if shares[row] == 0]:
            yield f"Never observed: {listed(never, 30)}"
        if tested := int(np.count_nonzero(~np.isnan(p_values))):
            failed = np.count_nonzero(p_values < _LEVEL)
            yield f"Chi-square test: {failed:,} of {counted(tested, 'frame')} fail at {_LEVEL:.0%}"
        yield from self._phasor_lines()

    def _phasor_lines(self) -> Iterator[str]:
        counts = self.phasors["suspect"].to_numpy()
        ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        if len(ranked):
            names = (
                f"{phasor_name(row)} ({counted(row['suspect'], 'frame')})"
                for row in self.phasors.take(ranked).to_pylist()
            )
            yield f"Suspect most often: {listed(names, 5)}"
        critical = int(self.phasors["critical"].to_numpy().sum())
        yield f"Critical phasors, which no test can check: {critical:,} of {len(self.phasors):,}"

    def to_dict(self, *, tables: bool = True) -> dict[str, Any]:
        """Timestamps become ISO text."""
        return Result.to_dict(self._with_plain_times() if tables else self, tables=tables)

    def _with_plain_times(self) -> "Estimate":
        tables = {name: _with_plain_times(getattr(self, name)) for name in _TIMED}
        return replace(self, _batches=None, **tables)

    def file_content(self, name: str) -> bytes:
        """A workbook has a sheet for each table, but for the voltages if they are very many."""
        if not name.lower().endswith(WORKBOOK_SUFFIX):
            return super().file_content(name)
        from rayobs.formats.workbook import workbook_bytes

        plain = self._with_plain_times()
        names = ("suspects", "clocks", "frames", "targets", "phasors")
        sheets = {name: getattr(plain, name) for name in names}
        if len(self.table) <= _MOST_SHEET_VOLTAGES:
            sheets["voltages"] = plain.table
        return workbook_bytes(sheets)

    def file_chunks(self, name: str) -> Iterable[bytes]:
        from rayobs.formats.table_chunks import SUFFIXES, table_chunks

        suffix = "." + name.rpartition(".")[2].lower()
        if self._batches is not None and suffix == ".json":
            return self._json_chunks(self._batches)
        if self._batches is not None and suffix in SUFFIXES:
            return table_chunks(self.table.schema, self._batches(), suffix)
        return super().file_chunks(name)

    def _json_chunks(self, batches: Callable[[], Iterator[pa.RecordBatch]]) -> Iterator[bytes]:
        for place, name in enumerate(self.table.column_names):
            yield (b"], " if place else b'{"table": {') + f'"{name}": ['.encode()
            for number, batch in enumerate(batches()):
                values = (batch if place else _with_plain_times(batch))[name].to_pylist()
                yield b", " * (number > 0) + json.dumps(values)[1:-1].encode()
        rest = replace(self, table=self.table.schema.empty_table()).to_dict()
        del rest["table"]
        yield b"]}, " + json.dumps(rest)[1:].encode() + b"\n"

    def _drawings(self) -> list[Drawing]:
        from rayobs.verbs.estimate.charts import chi_square_chart, voltage_chart

        return [
            voltage_chart(self.table, self.frames, self.targets),
            chi_square_chart(self.frames, _LEVEL),
        ]


def _with_plain_times(table: pa.Table) -> pa.Table:
    if not pa.types.is_timestamp(kind := table["time"].type):
        return table
    moments = table["time"].cast(pa.int64()).to_numpy().astype(f"datetime64[{kind.unit}]")
    texts = np.datetime_as_string(moments, timezone="UTC" if kind.tz else "naive")
    return table.set_column(0, "time", pa.array(texts.tolist(), pa.string()))
