"""Files of frames in every form, and the messages for the usual slips."""

import gzip
import json
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import rayobs
from rayobs.formats.measurements import pieces, reading, spool
from rayobs.verbs.estimate import runner
from tests.estimation.frames import Phasors, named, voltages

KV = 135


@pytest.fixture(scope="module")
def phasors():
    return Phasors(rayobs.load("case30"), [1, 2, 6, 9, 10, 12, 15, 19, 25, 27])


@pytest.fixture(scope="module")
def rows(phasors):
    frames = phasors.frames(20)
    frames[3, phasors.at(6)] *= 1.1
    frames[5, phasors.at(2, 5)] = np.nan
    return phasors.table(frames).to_pandas()


@pytest.fixture(scope="module")
def clean(rows):
    return rayobs.estimate("case30", rows)


@pytest.fixture(params=["whole", "in pieces"])
def sizes(request, monkeypatch):
    """A small file takes the paths of a long one."""
    if request.param == "in pieces":
        for name, size in {"_SMALL_FILE": 100, "_FIRST_BYTES": 300, "_PIECE_BYTES": 9000}.items():
            monkeypatch.setattr(pieces, name, size)
        monkeypatch.setattr(pieces, "_PIECE_CELLS", 2000)
        monkeypatch.setattr(reading, "_BLOCK_VALUES", 300)
        monkeypatch.setattr(spool, "_MOST_IN_MEMORY", 1000)


def assert_same(result, clean):
    assert voltages(result) == pytest.approx(voltages(clean), abs=1e-9, nan_ok=True)
    assert list(named(result).values()) == list(named(clean).values())


def is_current(rows):
    return rows["far bus"] != ""


def in_si(rows):
    bases = np.where(is_current(rows), 1e5 / 3**0.5 / KV, 1000 * KV / 3**0.5)
    return rows.assign(magnitude=rows.magnitude * bases)


def exported(rows):
    """A column for each signal, and the table that explains them."""
    rows = rows.assign(tag="PMU" + rows.bus + ":" + rows["far bus"])
    wide = rows.pivot(index="time", columns="tag", values=["magnitude", "angle"])
    wide.columns = [f"{tag}.{part[:3].upper()}" for part, tag in wide.columns]
    each = rows.drop_duplicates("tag")
    signals = each.assign(magnitude=each.tag + ".MAG", angle=each.tag + ".ANG")
    return wide.reset_index(), signals[["bus", "far bus", "circuit", "magnitude", "angle"]]


def with_remarks(text):
    lines = text.splitlines()
    lines[500:500] = ["", "# the recorder restarts", lines[0]]
    return "\n".join(["Export of 3 May", "", lines[0], "s,,,,pu,deg", *lines[1:], ""])


TEXTS = {
    "plain": lambda rows: rows.to_csv(index=False).encode(),
    "shuffled": lambda rows: rows.sample(frac=1, random_state=0).to_csv().encode(),
    "by phasor": lambda rows: rows.sort_values(["bus", "far bus"]).to_csv(index=False).encode(),
    "without the dropout": lambda rows: rows.dropna().to_csv(index=False).encode(),
    "continental": lambda rows: rows.to_csv(index=False, sep=";", decimal=",").encode("utf-8-sig"),
    "quoted commas": lambda rows: rows.to_csv(index=False, decimal=",").encode(),
    "quoted": lambda rows: rows.to_csv(index=False, quoting=1, lineterminator="\r\n").encode(),
    "utf-16": lambda rows: rows.to_csv(index=False, sep="\t", na_rep="No Data").encode("utf-16"),
    "remarks": lambda rows: with_remarks(rows.to_csv(index=False)).encode(),
    "ids as floats": lambda rows: (
        rows.replace("", np.nan).astype(float).to_csv(index=False, na_rep="NA").encode()
    ),
    "other names": lambda rows: (
        rows.set_axis(["Timestamp", "From Bus", "To Bus", "CKT", "Mag (pu)", "Angle_deg"], axis=1)
        .to_csv(index=False)
        .encode()
    ),
    "radians, as the header says": lambda rows: (
        rows.assign(angle=np.radians(rows.angle))
        .rename(columns={"angle": "angle (rad)"})
        .to_csv(index=False)
        .encode()
    ),
}


@pytest.mark.parametrize("form", TEXTS)
def test_a_messy_text_gives_the_clean_result(form, rows, clean, sizes, tmp_path):
    (tmp_path / "frames.csv").write_bytes(TEXTS[form](rows))
    assert_same(rayobs.estimate("case30", tmp_path / "frames.csv"), clean)


def test_other_files_and_python_values(rows, clean, sizes, tmp_path):
    rows.astype({"bus": "category"}).to_parquet(tmp_path / "frames.parquet")
    (tmp_path / "frames.csv.gz").write_bytes(gzip.compress(rows.to_csv().encode()))
    with pd.ExcelWriter(tmp_path / "frames.xlsx") as book:
        pd.DataFrame({"about": ["a test"]}).to_excel(book, sheet_name="Read me")
        rows.to_excel(book, sheet_name="PMU data", index=False)
    mixed = rows.assign(bus=[int(bus) if n % 2 else bus for n, bus in enumerate(rows.bus)])
    values = rows.to_dict("records"), rows.to_dict("list"), rows.set_index("time"), mixed
    for given in (*tmp_path.iterdir(), *values):
        assert_same(rayobs.estimate("case30", given), clean)


def test_a_historians_export(rows, clean, sizes, tmp_path):
    wide, signals = exported(in_si(rows))
    wide = wide.assign(frequency=60.0, status="Good")[::-1]
    by_column = signals.melt(["bus", "far bus", "circuit"], var_name="part", value_name="signal")
    narrow = wide.drop(columns="status").melt("time", var_name="tag")
    wide.to_csv(tmp_path / "wide.csv", index=False, na_rep="Bad")
    wide.to_parquet(tmp_path / "wide.parquet")
    signals.to_csv(tmp_path / "signals.csv", index=False)
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        wide.to_excel(book, sheet_name="Export", index=False)
        signals.to_excel(book, sheet_name="Signals", index=False)
    for frames, explained in [
        (tmp_path / "wide.csv", tmp_path / "signals.csv"),
        (tmp_path / "wide.parquet", by_column),
        (tmp_path / "both.xlsx", tmp_path / "both.xlsx"),
        (narrow, by_column.drop(columns="part")),
    ]:
        assert_same(rayobs.estimate("case30", frames, signals=explained, units="si"), clean)


def test_times_keep_their_form(rows, tmp_path):
    moments = pd.Timestamp("2024-05-03 12:00", tz="UTC") + pd.to_timedelta(20 * rows.time, "ms")
    stamped = rayobs.estimate("case30", rows.assign(time=moments)[::-1], out=tmp_path / "s.json")
    assert stamped.frames.to_pandas().time.tolist() == moments.unique().tolist()
    written = json.loads((tmp_path / "s.json").read_text())
    assert written == json.loads(json.dumps(stamped.to_dict()))
    assert pd.Timestamp(written["suspects"]["time"][0]) == moments.unique()[3]
    for times in (moments.astype(str), rows.time / 50, "frame " + rows.time.astype(str)):
        found = rayobs.estimate("case30", rows.assign(time=times)).frames["time"].to_pylist()
        assert found == times.unique().tolist()


@pytest.mark.parametrize("suffix", [".parquet", ".arrow", ".csv", ".json"])
def test_a_result_of_many_blocks_is_written_whole(
    suffix, rows, clean, sizes, monkeypatch, tmp_path
):
    monkeypatch.setattr(runner, "_MOST_FRAMES", 8)
    out = tmp_path / f"voltages{suffix}"
    assert_same(rayobs.estimate("case30", rows, out=out), clean)
    read = {
        ".parquet": parquet.read_table,
        ".arrow": lambda path: pa.ipc.open_file(path).read_all(),
        ".csv": lambda path: pa.table(pd.read_csv(path, dtype={"id": str})),
        ".json": lambda path: pa.table(json.loads(path.read_text())["table"]),
    }
    pd.testing.assert_frame_equal(read[suffix](out).to_pandas(), clean.to_pandas())


def test_a_workbook_has_the_suspects(rows, tmp_path):
    result = rayobs.estimate("case30", rows, out=tmp_path / "state.xlsx")
    sheets = pd.read_excel(tmp_path / "state.xlsx", None)
    assert sheets["suspects"].bus.tolist() == [int(b) for b in result.suspects["bus"].to_pylist()]
    assert len(sheets["voltages"]) == 20 * 30


def changed(rows, where, **values):
    rows = rows.copy()
    for name, value in values.items():
        rows[name] = rows[name].where(~where, value)
    return rows


def scaled(rows, where, factor):
    return changed(rows, where, magnitude=rows.magnitude * factor)


SLIPS = {
    "unknown node '99'": lambda r: changed(r, r.bus == "6", bus="99"),
    "no line in service joins 1 and 30": lambda r: changed(r, r.index == 10, **{"far bus": "30"}),
    "no circuit 7 between": lambda r: changed(r, is_current(r), circuit="7"),
    "at time 0, it gives the voltage at bus 1 twice": lambda r: pd.concat([r, r[:1]]),
    "device 'a' gives the current": lambda r: pd.concat([r, r[20:21]]).assign(device="a"),
    "is given twice in one frame": lambda r: pd.concat([r, r[20:21].assign(circuit="")]),
    "no time column": lambda r: r.drop(columns="time"),
    "look like radians": lambda r: r.assign(angle=np.radians(r.angle)),
    "kV from line to line": lambda r: scaled(r, ~is_current(r), KV),
    "at 19 is about .* kV from line to neutral": lambda r: scaled(
        r, r.index % 50 == 7, KV / 3**0.5
    ),
    "volts from line to neutral: give `units='si'`": in_si,
    "amperes, and not per unit": lambda r: scaled(r, is_current(r), 1e5 / 3**0.5 / KV),
    "currents look like kA": lambda r: scaled(r, is_current(r), 100 / 3**0.5 / KV),
    "currents look reversed": lambda r: changed(r, is_current(r), angle=r.angle + 180),
    "no frame fits case30": lambda r: r.assign(
        angle=np.random.default_rng(0).normal(0, 90, len(r))
    ),
    "has the magnitude -9999": lambda r: changed(r, r.index == 333, magnitude=-9999),
    "column 'angle': 'north' is not a number": lambda r: changed(r, r.index == 3, angle="north"),
    "no column angle": lambda r: r.drop(columns="angle"),
    "no rows below the header": lambda r: r[:0],
    "a row has no time": lambda r: changed(r, r.index == 3, time=np.nan),
    "'quality' may mark bad values": lambda r: r.assign(quality=0),
    "Say with `signals`": lambda r: exported(r)[0],
}


@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_is_named(message, rows):
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.estimate("case30", SLIPS[message](rows))


@pytest.mark.parametrize(
    ("message", "change"),
    [
        ("per unit: leave out `units`", lambda r: r),
        ("kV from line to neutral", lambda r: scaled(in_si(r), ~is_current(r), 0.001)),
        ("volts from line to line", lambda r: scaled(in_si(r), ~is_current(r), 3**0.5)),
        ("currents look like kA", lambda r: scaled(in_si(r), is_current(r), 0.001)),
    ],
)
def test_a_slip_in_si_units_is_named(message, change, rows):
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.estimate("case30", change(rows), units="si")


def test_slips_in_an_export_are_named(rows):
    wide, signals = exported(rows)
    for message, frames, explained in [
        ("unknown column 'PMU1:.ANG'", wide.drop(columns="PMU1:.ANG"), signals),
        ("the time 0 stands in several rows", pd.concat([wide, wide[:1]]), signals),
        ("'up' is not a number", wide.assign(**{"PMU1:.ANG": "up"}), signals),
        ("is given for the voltage at 1 and", wide, signals.assign(angle="PMU1:.ANG")),
        ("leave out `signals`", rows, signals),
    ]:
        with pytest.raises(rayobs.InputError, match=re.escape(message)):
            rayobs.estimate("case30", frames, signals=explained)


def test_a_grid_that_lacks_what_is_needed_is_refused():
    with pytest.raises(rayobs.InputError, match="gives no base voltage for 2, 6, 7, 9"):
        rayobs.estimate("case14", "example", units="si")
    with pytest.raises(rayobs.InputError, match="needs the grid's impedances"):
        rayobs.estimate(rayobs.load("case14").to_networkx(), "example")
    with pytest.raises(rayobs.InputError, match="the circuits 1, 2 join 42 and 49"):
        rayobs.estimate("case118", [{"bus": 42, "to": 49, "magnitude": 1, "angle": 0}])


def test_one_reversed_current_is_named_and_left_out(rows):
    where = (rows.bus == "6") & (rows["far bus"] == "10")
    result = rayobs.estimate("case30", changed(rows, where, angle=rows.angle + 180))
    assert result.note_details[1]["code"] == "reversed_currents"
    assert result.note_details[1]["fields"]["phasors"] == ("current 6 - 10",)
    without = rayobs.estimate("case30", rows[~where])
    assert voltages(result) == pytest.approx(voltages(without), abs=1e-9, nan_ok=True)


def test_one_huge_error_is_no_slip_of_units(rows):
    where = (rows.bus == "25") & (rows["far bus"] == "27")
    result = rayobs.estimate("case30", scaled(rows, where, 40))
    assert all(("25", "27", "1") in suspects for suspects in named(result).values())


def test_a_garbled_frame_has_no_estimate_and_zeros_are_dropouts(rows):
    garbled = changed(rows, rows.time == 8, angle=np.random.default_rng(0).normal(0, 90, len(rows)))
    where = (rows.time == 9) & (rows.bus == "25")
    result = rayobs.estimate("case30", changed(garbled, where, magnitude=0.0, angle=0.0))
    assert np.isnan(voltages(result)[8]).all()
    assert result.frames["rejected"].to_pylist() == [time == 8 for time in range(20)]
    expected = voltages(rayobs.estimate("case30", rows[~where]))[9]
    assert voltages(result)[9] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("sentinel", [99_999, 3.4e38, 1.7e308])
def test_a_huge_value_is_left_out_even_if_it_is_critical(sentinel, rows):
    where = (rows.time == 2) & (rows.bus == "2") & rows["far bus"].isin(["5", "6"])
    result = rayobs.estimate("case30", changed(rows, where, magnitude=sentinel))
    assert named(result)[2] == {("2", "5", "1"), ("2", "6", "1")}
    expected = voltages(rayobs.estimate("case30", rows[~where]))
    assert voltages(result) == pytest.approx(expected, abs=1e-9, nan_ok=True)
