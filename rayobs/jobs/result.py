"""What every result has: its settings, its time, and its forms as text, JSON and figure."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np
import pyarrow as pa

from rayobs.errors import InputError, listed
from rayobs.jobs.options import FIGURE_SUFFIXES, GEOJSON_SUFFIX
from rayobs.notes import Note, details_of
from rayobs.views.maps import NetworkMap
from rayobs.views.text import cell_text

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

    from rayobs.network import Network
    from rayobs.views.charts import Drawing

# Laying out more would hold up a notebook's cell for seconds; `plot` is there for those.
_MOST_NODES_DRAWN = 3000
# The codes of the notes on what a headline's figure takes for granted.
_CAVEATS = (
    "unpriced",
    "default_limit",
    "beyond_reach",
    "excused",
    "outside_areas",
    "no_targets",
    "circuit_guessed",
    "wiring_chosen",
    "wiring_unused",
    "pmus_named_twice",
    "rows_left_out",
    "errors_of_intact_grid",
    "within_gap",
    "proof_too_coarse",
    "bound_unconfirmed",
    "open_today",
    "down_today",
    "voltage_down",
    "optimal_set_unproven",
    "ids_missing",
    "never_determined",
    "medium_skipped",
    "exchanges_guessed",
    "values_unused",
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Subclasses add fields of plain values, tuples, dicts, Arrow tables and other results.

    A field with `metadata={"json": False}` stays out of `to_dict`, and with `"stored": False` out
    of the stored form. Two results are equal when their answers are, wherever and however fast
    they were computed.
    """

    # Every subclass by name, so that a stored result can be rebuilt without unpickling.
    types: ClassVar[dict[str, type[Result]]] = {}

    # Wall time of the computation, without reading and start-up.
    seconds: float = field(default=0.0, compare=False)
    executor: str = field(default="inline", compare=False)
    # The job's kind, the names of its inputs, and its options.
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False)
    # "time_limit" or "interrupt" if the run was cut short; the result is then the best so far.
    stopped: str | None = None
    notes: tuple[Note, ...] = ()

    def __init_subclass__(cls) -> None:
        Result.types[cls.__name__] = cls
        # Otherwise the subclass's decorator would write its own.
        cls.__eq__ = Result.__eq__  # type: ignore[method-assign]

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        compared = (item.name for item in fields(self) if item.compare)
        return all(_same(getattr(self, name), getattr(other, name)) for name in compared)

    @property
    def verdict(self) -> bool:
        """False for a negative answer."""
        return True

    @property
    def exit_status(self) -> int:
        """With which the command line ends."""
        return 0 if self.verdict else 1

    @property
    def note_details(self) -> tuple[dict[str, Any], ...]:
        """The `code`, `level` and `fields` of each of `notes`, which outlast its wording."""
        return details_of(self.notes)

    def _caveats(self) -> list[Note]:
        """The notes that belong with the headline where the rest of the answer is folded away."""
        return [note for note in self.notes if note.level == "warning" or note.code in _CAVEATS]

    def describe(self) -> str:
        """The answer as readable text."""
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n".join([self.describe(), *self._remarks()])

    def _remarks(self, notes: Iterable[Note] | None = None) -> list[str]:
        """The lines below the answer, with these notes in place of its own."""
        cause = {"time_limit": "the time limit", "interrupt": "Ctrl-C"}.get(self.stopped or "")
        stop = [f"Cut short by {cause}: this is the result so far."] if cause else []
        shown = self.notes if notes is None else notes
        return [*stop, *(note if note.level == "warning" else f"Note: {note}" for note in shown)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._headline()}>"

    def _headline(self) -> str:
        return self.describe().splitlines()[0]

    def to_dict(self, *, tables: bool = True) -> dict[str, Any]:
        """The result as JSON values; a table is a dict of column name to list."""
        common = {item.name for item in fields(Result)}
        shown = [item.name for item in fields(self) if item.metadata.get("json", True)]
        return {
            name: _plain(getattr(self, name), tables)
            for name in (*sorted(shown, key=common.__contains__), "note_details")
            if tables or not isinstance(getattr(self, name), pa.Table)
        }

    def to_pandas(self) -> pandas.DataFrame:
        """The result's table, or one row of its fields if it has none. Needs pandas."""
        try:
            import pandas
        except ImportError as error:
            raise InputError("to_pandas needs pandas: pip install pandas") from error
        table = getattr(self, "table", None)
        return pandas.DataFrame([self.to_dict()]) if table is None else table.to_pandas()

    def file_content(self, name: str) -> bytes:
        """What `out` writes to a file of this name: JSON, a view or the table."""
        from rayobs.formats.writing import table_bytes

        suffix = "." + name.rpartition(".")[2].lower()
        if suffix == ".json":
            return json.dumps(self.to_dict()).encode() + b"\n"
        if suffix in FIGURE_SUFFIXES:
            return self._figures((suffix,))[suffix]
        if suffix == GEOJSON_SUFFIX and isinstance(self, OnNetwork):
            return json.dumps(self.to_geojson()).encode() + b"\n"
        return table_bytes(self.table, suffix)  # type: ignore[attr-defined]

    def file_chunks(self, name: str) -> Iterable[bytes]:
        """The same in pieces, for a result that is larger than memory. It may be asked twice."""
        return [self.file_content(name)]

    def folder_content(self) -> dict[str, bytes]:
        """What `out` writes for a job that makes a folder: content by file name."""
        raise NotImplementedError

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """Draw the result on these Matplotlib axes, or on a new figure's, and return them.

        Results that share axes get a colour each, and `label` names this one in the legend.
        """
        from rayobs.views.overlay import add

        drawing = self._drawings()[0]
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(layout="constrained").add_subplot()
        add(drawing, ax, label)
        return ax

    def _drawings(self) -> list[Drawing]:
        """One for each panel of the result's figure."""
        raise NotImplementedError

    def _figures(self, suffixes: tuple[str, ...], dpi: int = 150) -> dict[str, bytes]:
        from rayobs.views.figures import figure_bytes

        return figure_bytes(self._drawings(), suffixes, dpi)

    def _is_quick_to_draw(self) -> bool:
        return True

    def _repr_html_(self) -> str:
        from rayobs.views.notebook import notebook_html

        png = self._figures((".png",), dpi=90)[".png"] if self._is_quick_to_draw() else None
        table = getattr(self, "table", None)
        return notebook_html(self._headline(), self._facts(), table, self._remarks(), png)

    def _facts(self) -> dict[str, str]:
        """For a notebook: the result's own fields that fit on a line."""
        common, facts = {item.name for item in fields(Result)}, {}
        for name in (item.name for item in fields(self) if item.name not in common):
            value = getattr(self, name)
            if isinstance(value, str | int | float):
                facts[name] = cell_text(value)
            elif isinstance(value, tuple) and value and not isinstance(value[0], tuple | Mapping):
                facts[name] = listed(value)
        return facts


@dataclass(frozen=True, kw_only=True, repr=False)
class OnNetwork(Result):
    """A result about the nodes of one `network`, which can therefore be shown on a map."""

    # The driver fills it in, as it does the settings.
    network: Network = field(default=cast(Any, None), compare=False, metadata={"json": False})

    def to_geojson(self) -> dict[str, Any]:
        """A GeoJSON feature collection of the buses and lines. Needs longitudes and latitudes."""
        from rayobs.views.geojson import feature_collection

        return feature_collection(self._map())

    def _map(self) -> NetworkMap:
        return NetworkMap(self._headline(), self.network)

    def _drawings(self) -> list[Drawing]:
        return [self._map()]

    def _is_quick_to_draw(self) -> bool:
        return self.network.nodes <= _MOST_NODES_DRAWN


def _same(first: Any, second: Any) -> bool:
    """NaN, as in the standard error of one realization, equals NaN here."""
    if first is second or first == second:
        return True
    if isinstance(first, pa.Table) and isinstance(second, pa.Table):
        return bool(first.schema == second.schema and _plain(first, True) == _plain(second, True))
    return all(isinstance(value, float) and math.isnan(value) for value in (first, second))


def _plain(value: Any, tables: bool) -> Any:
    if isinstance(value, Result):
        return value.to_dict(tables=tables)
    if isinstance(value, pa.Table):
        value = value.to_pydict()
    if isinstance(value, Mapping):
        return {key: _plain(item, tables) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [item if type(item) is str else _plain(item, tables) for item in value]
    if isinstance(value, Note):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
