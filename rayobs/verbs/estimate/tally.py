"""Blocks of estimates, gathered into the result's tables. The voltages wait on the disk."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from scipy.special import gammaincc

from rayobs.estimation.bad_data import Suspect, Turn
from rayobs.estimation.estimator import FALSE_ALARMS
from rayobs.formats.measurements.cells import typed_times
from rayobs.formats.measurements.spool import Spool
from rayobs.jobs.tables import finite_or_null, make_table
from rayobs.kernels.compiled import Floats, Mask
from rayobs.verbs.estimate.blocks import FrameBlock
from rayobs.verbs.estimate.channels import Channels
from rayobs.verbs.planning.plan_fields import id_list


class SpooledTable:
    def __init__(self) -> None:
        self._spool, self._runs = Spool(), list[tuple[int, int]]()

    def add(self, batch: pa.RecordBatch) -> None:
        self._schema, start = batch.schema, self._spool.size
        self._spool.append(batch.serialize())
        self._runs.append((start, self._spool.size - start))

    def batches(self) -> Iterator[pa.RecordBatch]:
        """Each takes memory only while it is held."""
        for run in self._runs:
            yield pa.ipc.read_record_batch(pa.py_buffer(self._spool.read(*run)), self._schema)

    def table(self) -> pa.Table:
        whole = pa.py_buffer(self._spool.mapped())
        batches = (pa.ipc.read_record_batch(whole.slice(*run), self._schema) for run in self._runs)
        return pa.Table.from_batches(batches)


class Tally:
    def __init__(self, channels: Channels, is_target: Mask) -> None:
        self.channels, self._is_target = channels, is_target
        self.count = self.rejected = self.zeros = 0
        # The frames that fail the test even without their suspects.
        self.noisy = 0
        recording, size = channels.recording, len(channels.each)
        self._times = typed_times(recording.times)
        if recording.timestamps and pa.types.is_integer(self._times.type):
            self._times = self._times.cast(pa.timestamp(*recording.timestamps))
        self._ids = pa.array(channels.network.ids, pa.string())
        self._voltages, self._frames = SpooledTable(), list[pa.Table]()
        self._suspects, self._clocks = list[pa.Table](), list[pa.Table]()
        self._observed = np.zeros(len(is_target), np.int64)
        self._lowest, self._highest = np.full((2, len(is_target)), np.nan)
        # By phasor: the frames that have it, and those in which it is suspect, in all and by cause.
        self.present, self.suspected = np.zeros(size, np.int64), np.zeros(size, np.int64)
        self.causes: dict[str, Counter[int]] = defaultdict(Counter)
        # By device: its turns, and the frames in which it has a suspect.
        self.turns: dict[int, list[Turn]] = defaultdict(list)
        self.doubted: Counter[int] = Counter()

    def add(self, block: FrameBlock) -> None:
        found, (frames, buses) = block.estimates, block.voltages.shape[1:]
        times = self._times.slice(self.count, frames)
        columns = {
            "time": times.take(np.arange(frames).repeat(buses)),
            "id": pa.concat_arrays([self._ids] * frames),
        }
        for name, values in zip(("magnitude", "angle", "error"), block.voltages, strict=True):
            columns[name] = finite_or_null(values.ravel())
        self._voltages.add(pa.record_batch(columns))
        self._frames.append(self._frame_rows(times, block))
        self.noisy += int((self._frames[-1]["final_p_value"].to_numpy() < FALSE_ALARMS).sum())
        suspects = [(n, suspect) for n in sorted(found.suspects) for suspect in found.suspects[n]]
        self._suspects.append(self._suspect_rows(times, suspects))
        turns = [(n, turn) for n in sorted(found.turns) for turn in found.turns[n]]
        self._clocks.append(self._clock_rows(times, turns))
        for _, turn in turns:
            self.turns[turn.device].append(turn)
        for _, suspect in suspects:
            self.causes[suspect.cause][suspect.phasor] += 1
        for named in found.suspects.values():
            phasors = [*{suspect.phasor for suspect in named}]
            self.suspected[phasors] += 1
            self.doubted.update({*self.channels.devices[phasors].tolist()})
        self._observed += np.isfinite(block.voltages[0]).sum(axis=0)
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(block.voltages[0]))
        self._highest = np.fmax(self._highest, np.fmax.reduce(block.voltages[0]))
        self.present += block.frames
        self.count, self.zeros = self.count + frames, self.zeros + block.zeros
        self.rejected += int(found.is_rejected.sum())

    def result(self, redundancies: Floats) -> dict[str, Any]:
        """The fields of an `Estimate`."""
        phasors = {
            **self._names(list(range(len(redundancies)))),
            "critical": redundancies == 0,
            "redundancy": redundancies,
            "present": self.present / self.count,
            "suspect": self.suspected,
        }
        targets = np.flatnonzero(self._is_target)
        observed = {
            "id": self._ids.take(targets),
            "observed": self._observed[targets] / self.count,
            "lowest": finite_or_null(self._lowest[targets]),
            "highest": finite_or_null(self._highest[targets]),
        }
        return {
            "table": self._voltages.table(),
            "frames": pa.concat_tables(self._frames).combine_chunks(),
            "suspects": pa.concat_tables(self._suspects).combine_chunks(),
            "clocks": pa.concat_tables(self._clocks).combine_chunks(),
            "targets": make_table(observed),
            "phasors": make_table(phasors),
            "_batches": self._voltages.batches,
        }

    def _frame_rows(self, times: pa.Array, block: FrameBlock) -> pa.Table:
        found = block.estimates
        sums = np.where(found.degrees > 0, found.sums, 0)
        left_out = np.zeros(len(times), np.int64)
        for frame, suspects in found.suspects.items():
            left_out[frame] = sum(suspect.is_left_out for suspect in suspects)
        p_values = np.where(
            found.degrees > 0, gammaincc(np.maximum(found.degrees, 1), sums), np.nan
        )
        return make_table(
            {
                "time": times,
                "chi_square": 2 * sums[:, 0],
                "degrees": 2 * found.degrees[:, 0],
                "p_value": finite_or_null(p_values[:, 0]),
                "phasors": block.phasors,
                "left_out": left_out,
                "final_p_value": finite_or_null(p_values[:, 1]),
                "rejected": found.is_rejected,
                "observed": np.isfinite(block.voltages[0][:, self._is_target]).sum(axis=1),
            }
        )

    def _names(self, phasors: list[int]) -> dict[str, list[str]]:
        each, keys = self.channels.each, ("bus", "to", "circuit", "device")
        return {key: [getattr(each[phasor], key) for phasor in phasors] for key in keys}

    def _suspect_rows(self, times: pa.Array, found: list[tuple[int, Suspect]]) -> pa.Table:
        each, suspects = self.channels.each, [suspect for _, suspect in found]
        names = self._names([suspect.phasor for suspect in suspects])
        devices = names.pop("device")
        return make_table(
            {
                "time": times.take(np.array([frame for frame, _ in found], np.int64)),
                **names,
                "residual": np.array([suspect.residual for suspect in suspects], np.float64),
                "twins": [id_list(each[twin].name for twin in s.twins) for s in suspects],
                "device": devices,
                "left_out": np.array([suspect.is_left_out for suspect in suspects], np.bool_),
                "cause": [suspect.cause for suspect in suspects],
            }
        )

    def _clock_rows(self, times: pa.Array, found: list[tuple[int, Turn]]) -> pa.Table:
        names, turns = self.channels.device_names, [turn for _, turn in found]
        return make_table(
            {
                "time": times.take(np.array([frame for frame, _ in found], np.int64)),
                "device": [names[turn.device] for turn in turns],
                "angle": np.array([math.degrees(turn.angle) for turn in turns], np.float64),
                "certain": np.array([turn.is_certain for turn in turns], np.bool_),
                "twins": [id_list(names[twin] for twin in turn.twins) for turn in turns],
            }
        )
