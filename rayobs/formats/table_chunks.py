"""A table that is too long for the memory, as one part of its file after another."""

import io
from collections.abc import Iterable, Iterator

import pyarrow as pa

from rayobs.formats.writing import table_bytes

SUFFIXES = (".parquet", ".arrow", ".csv")


def table_chunks(
    schema: pa.Schema, batches: Iterable[pa.RecordBatch], suffix: str
) -> Iterator[bytes]:
    if suffix == ".csv":
        yield (header := table_bytes(schema.empty_table(), suffix))
        for batch in batches:
            yield table_bytes(pa.Table.from_batches([batch]), suffix)[len(header) :]
        return
    sink = io.BytesIO()
    with _writer(sink, schema, suffix) as writer:
        for batch in batches:
            writer.write_batch(batch)
            yield sink.getvalue()
            # Arrow counts the bytes itself.
            sink.seek(0)
            sink.truncate()
    yield sink.getvalue()


def _writer(sink: io.BytesIO, schema: pa.Schema, suffix: str) -> pa.ipc.RecordBatchFileWriter:
    if suffix == ".arrow":
        return pa.ipc.new_file(sink, schema)
    from pyarrow import parquet

    # Measured numbers hardly repeat, and trying for a dictionary of them takes most of the time.
    repeating = [item.name for item in schema if item.name in ("time", "id", "error")]
    return parquet.ParquetWriter(sink, schema, use_dictionary=repeating)
