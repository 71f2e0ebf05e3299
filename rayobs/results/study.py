"""Several results about one input, and the folder that they make."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from rayobs.formats.writing import table_bytes
from rayobs.network import Network
from rayobs.results.base import Result

SUMMARY_VERSION = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Study(Result):
    """`parts` holds each result by name, among them "info" and "placement".

    `network` is the graph that the report draws.
    """

    name: str
    parts: Mapping[str, Result]
    network: Network = field(compare=False, metadata={"json": False})

    def describe(self) -> str:
        headlines = (
            f"{name.replace('_', ' ')}: {part.describe().splitlines()[0]}"
            for name, part in self.parts.items()
            if name != "info"
        )
        return "\n".join([f"Study of {self.name}", *(f"  {line}" for line in headlines)])

    def to_dict(self, *, tables: bool = False) -> dict[str, Any]:
        """What `summary.json` holds: the headline figures, then each part under its name."""
        summary = super().to_dict(tables=tables)
        parts = summary.pop("parts")
        headline = {
            key: parts[name][key]
            for name, keys in _HEADLINE.items()
            for key in keys
            if key in parts.get(name, ())
        }
        return {"format_version": SUMMARY_VERSION, **headline, **summary, **parts}

    def folder_content(self) -> dict[str, bytes]:
        files = {"summary.json": json.dumps(self.to_dict(), indent=1).encode() + b"\n"}
        for name, part in self.parts.items():
            table = getattr(part, "table", None)
            if isinstance(table, pa.Table):
                files[f"{name}.parquet"] = table_bytes(table, ".parquet")
        files["placement.csv"] = self.parts["placement"].file_content("placement.csv")
        return files


_HEADLINE = {
    "info": ("nodes", "edges", "reactions", "metabolites", "rank"),
    "placement": ("count", "cost", "lower_bound", "optimal"),
}
