"""What is known of each bus, as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rayobs.kernels.compiled import Array, Floats, Ints

# Numbers with NaN where unknown, or texts with "".
BusValues = Mapping[str, Floats | Sequence[str]]
# The values that add up when buses fuse, and those that name a group of buses.
POWERS, GROUPS = ("generation_mw", "load_mw"), ("area", "zone")
VALUE_COLUMNS = ("kv", *GROUPS, *POWERS)
_ORDER = ("id", "name", "kv", *GROUPS, "substation", *POWERS)
_TEXTS = ("name", "substation")


def bus_table(
    values: Mapping[str, Any], derived: Mapping[str, Array | None], stations: Ints
) -> Any:
    import pyarrow as pa

    count, columns = len(values["id"]), {}
    for name in _ORDER:
        given = values.get(name)
        kind = pa.string() if name in _TEXTS else pa.int64() if name in GROUPS else pa.float64()
        if given is None:
            columns[name] = pa.nulls(count, kind)
        elif isinstance(given, np.ndarray):
            is_whole = np.isnan(given) | ((given == np.floor(given)) & (abs(given) < 2**53))
            columns[name] = pa.array(given, from_pandas=True)
            if name in GROUPS and is_whole.all():
                columns[name] = columns[name].cast(kind)
        else:
            texts = given if name == "id" else [text or None for text in given]
            columns[name] = pa.array(texts, pa.string())
    for name, array in derived.items():
        columns[name] = pa.nulls(count, pa.bool_()) if array is None else pa.array(array[:count])
    totals = np.bincount(stations, values.get("generation_mw", np.full(count, np.nan)))
    columns["station_generation_mw"] = pa.array(totals[stations], from_pandas=True)
    return pa.table(columns)
