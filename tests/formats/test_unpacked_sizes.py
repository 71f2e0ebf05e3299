"""Small typed files that stand for gigabytes are refused before that memory is taken."""

import io
import subprocess
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

import rayobs

ROWS, LONG = 4000, "x" * 2**20
SAME = pa.array(np.zeros(ROWS, np.int32))
# Reports each file's error, and at the end the most memory that was in use, in MiB.
READER = """
import resource, sys, rayobs
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
for path in sys.argv[1:]:
    try:
        print(rayobs.load(path))
    except rayobs.InputError as error:
        print(error)
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""


def edges(remark):
    ends = np.arange(len(remark)) % 100
    return pa.table({"from": ends, "to": ends + 1, "remark": remark})


def arrow(table, copies=1, compression="zstd"):
    sink = io.BytesIO()
    options = pa.ipc.IpcWriteOptions(compression=compression)
    with pa.ipc.new_file(sink, table.schema, options=options) as writer:
        for _ in range(copies):
            writer.write_table(table)
    return sink.getvalue()


def in_parquet(table, **options):
    sink = io.BytesIO()
    parquet.write_table(table, sink, compression="zstd", write_statistics=False, **options)
    return sink.getvalue()


def workbook(rows, cells):
    """An edge list, with a further `write(row, column, value)` for each of `cells(row)`."""
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        sheet.write_row(0, 0, ["from", "to"])
        for row in range(1, rows + 1):
            sheet.write_row(row, 0, [row, row + 1])
            for column, value in cells(row):
                sheet.write(row, column, value, bold)
    return sink.getvalue()


def edited(content, old, new):
    sink = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(sink, "w", 8) as after:
        for name in before.namelist():
            after.writestr(
                name, before.read(name).replace(old, new) if "sheet1" in name else before.read(name)
            )
    return sink.getvalue()


def with_far_cells(value):
    """In the last column of all. XlsxWriter would visit each empty cell on the way there."""
    content = workbook(2000, lambda row: [(25, value)])
    for near, far in ((b'r="Z', b'r="XFD'), (b":Z2001", b":XFD2001"), (b'"1:26"', b'"1:16384"')):
        assert near in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
        content = edited(content, near, far)
    return content


def bombs():
    coded = pa.DictionaryArray.from_arrays(SAME, [LONG])
    listed = pa.ListArray.from_arrays(np.arange(0, ROWS + 1, 1000, np.int32), coded)
    delta = {"use_dictionary": False, "column_encoding": {"remark": "DELTA_BYTE_ARRAY"}}
    view = pa.array([LONG], pa.string_view())
    views = [None, pa.py_buffer(view.buffers()[1].to_pybytes() * ROWS), *view.buffers()[2:]]
    starts, sizes = SAME, pa.array(np.full(ROWS, 100_000, np.int32))
    return {
        "dictionary.parquet": in_parquet(edges(coded), store_schema=False),
        "categories.parquet": in_parquet(edges(coded)),
        "lists.parquet": in_parquet(edges(listed), store_schema=False),
        "prefixes.parquet": in_parquet(edges(pa.chunked_array([[LONG]] * 100)), **delta),
        "wide.parquet": in_parquet(edges(pa.chunked_array([pa.nulls(1, pa.binary(2**20))] * 100))),
        "zstd.arrow": arrow(edges([LONG * 8]), copies=150),
        "dictionary.arrow": arrow(edges(coded)),
        "runs.arrow": arrow(edges(pa.RunEndEncodedArray.from_arrays([ROWS], [LONG]))),
        "views.arrow": arrow(edges(pa.Array.from_buffers(view.type, ROWS, views))),
        "list_views.arrow": arrow(
            edges(pa.ListViewArray.from_arrays(starts, sizes, np.ones(10**5)))
        ),
        "structs.arrow": arrow(edges(pa.StructArray.from_arrays([coded], ["text"]))),
        "nulls.arrow": arrow(pa.table({"from": pa.Array.from_buffers(pa.null(), 10**9, [None])})),
        "far.xlsx": with_far_cells(1),
        "shared.xlsx": workbook(3000, lambda row: [(2, "x" * 30_000)]),
        "cells.xlsx": edited(workbook(1, lambda row: []), b"</row>", b"<c/>" * 10**6 + b"</row>"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_limit_holds_under_a_cap_on_memory(tmp_path):
    files = bombs()
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-c", READER, *files]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    *errors, kilobytes = done.stdout.splitlines()
    assert [error.partition(",")[0] for error in errors] == [
        f"{name} unpacks to more than 64 MiB" for name in files
    ]
    assert int(kilobytes) < 600_000


@pytest.mark.parametrize(
    "remark",
    [
        pa.array(["old", None, "old"]).dictionary_encode(),
        pa.array(["a remark too long to lie in its view", None, "b"], pa.string_view()),
        pa.array(["a", None, "b"], pa.large_string()),
        pa.array([["a"], None, []]),
        pa.array([[0.5, 1.5]] * 3, pa.list_(pa.float64(), 2)),
        pa.array([{"x": 0.5}, None, {"x": 1.5}]),
        pa.array([[("a", 0.5)], None, []], pa.map_(pa.string(), pa.float64())),
        pa.array([b"a" * 16] * 3, pa.uuid()),
        pa.nulls(3),
    ],
    ids=lambda remark: str(remark.type)[:12],
)
@pytest.mark.parametrize("written", [arrow, in_parquet])
def test_sound_columns_of_every_layout_pass(tmp_path, written, remark):
    (tmp_path / "lines").write_bytes(written(edges(remark)))
    assert rayobs.load(tmp_path / "lines", format="csv").edges == 3


def test_far_cells_that_are_only_formatted_cost_nothing(tmp_path):
    (tmp_path / "lines.xlsx").write_bytes(with_far_cells(None))
    assert rayobs.load(tmp_path / "lines.xlsx").edges == 2000


def test_a_workbook_may_declare_no_entity(tmp_path):
    doctype = b'<!DOCTYPE worksheet [<!ENTITY a "b">]><worksheet '
    (tmp_path / "lines.xlsx").write_bytes(
        edited(workbook(3, lambda row: []), b"<worksheet ", doctype)
    )
    with pytest.raises(rayobs.InputError, match="declares an entity"):
        rayobs.load(tmp_path / "lines.xlsx")
