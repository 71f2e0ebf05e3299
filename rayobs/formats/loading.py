"""From a name, a path or a live object to a network."""

import os
from pathlib import Path

from rayobs.formats import matpower, pace
from rayobs.formats.cases import standard_case
from rayobs.formats.options import ReadOptions
from rayobs.formats.side_tables import read_pairs
from rayobs.formats.source import Source
from rayobs.network.network import Network


def load_network(source: object, options: ReadOptions | None = None) -> Network:
    if isinstance(source, Network):
        return source
    path = Path(str(source))
    file = Source.open(path if os.path.exists(path) else standard_case(str(source)), options)
    if file.suffix == ".m":
        return matpower.read_script(file)
    if file.suffix == ".gr":
        return pace.read(file)
    return Network.from_edges(read_pairs(path, options), name=file.name)


def looks_like_network(path: Path | str) -> bool:
    return Path(path).suffix in (".m", ".gr", ".raw")
