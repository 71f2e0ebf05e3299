"""From a name, a path or a live object to a network."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from rayobs.errors import InputError
from rayobs.formats.detection import (
    ARCHIVE,
    MODEL_FORMATS,
    SUFFIXES,
    detect,
    metabolic_error,
    xml_root,
)
from rayobs.formats.direction import without_direction
from rayobs.formats.files import ZIP_MAGIC
from rayobs.formats.grids.cases import standard_case, standard_cases
from rayobs.formats.json_text import read_json
from rayobs.formats.options import ReadOptions
from rayobs.formats.source import Source, split_path
from rayobs.network.network import Network
from rayobs.urls import Location, Url, located

# Each format's module and function, imported only when a file needs them.
_READERS = {
    "matpower": ("grids.matpower", "read_script"),
    "mat": ("grids.matpower_mat", "read"),
    "raw": ("grids.psse.raw", "read"),
    "rawx": ("grids.psse.rawx", "read"),
    "pandapower": ("grids.pandapower", "read"),
    "pypsa": ("grids.pypsa", "read_netcdf"),
    "cdf": ("grids.cdf", "read"),
    "cgmes": ("grids.powsybl", "read_cgmes"),
    "xiidm": ("grids.powsybl", "read_xiidm"),
    "ucte": ("grids.powsybl", "read_ucte"),
    "epc": ("grids.pslf", "read"),
    "aux": ("grids.powerworld", "read"),
    "powermodels": ("grids.powermodels", "read"),
    "graphml": ("graphs.graphml", "read"),
    "gml": ("graphs.gml", "read"),
    "pajek": ("graphs.pajek", "read"),
    "mtx": ("graphs.matrix", "read"),
    "pace": ("graphs.pace", "read"),
    "matlab": ("graphs.matlab", "read"),
    "konect": ("graphs.konect", "read"),
    "csv": ("tables.edge_list", "read"),
    "rayobs": ("loading", "read_stored"),
}
_SYNONYMS = {
    "psse": "raw",
    "matrixmarket": "mtx",
    "ieeecdf": "cdf",
    "netcdf": "pypsa",
    "pslf": "epc",
    "powerworld": "aux",
}


def load_network(source: object, options: ReadOptions | None = None) -> Network:
    """The network of a standard case's name, a file, a folder or another library's object."""
    return load_networks([source], options)[0]


def load_networks(sources: Sequence[object], options: ReadOptions | None) -> tuple[Network, ...]:
    """One table of bus data serves them all."""
    networks = tuple(_as_read(source, options) for source in sources)
    if not (options and options.bus_data):
        return networks
    from rayobs.formats.tables.bus_data import with_bus_data

    others = networks if len(networks) > 1 else ()
    return tuple(with_bus_data(own, options.bus_data, options, others) for own in networks)


def _as_read(source: object, options: ReadOptions | None) -> Network:
    if isinstance(source, Network):
        network = source
    elif isinstance(source, str | os.PathLike):
        network = _load_path(os.fsdecode(source), options)
    else:
        from rayobs.formats.live import from_object

        network = from_object(source, options)
    return without_direction(network) if options and options.undirected else network


def looks_like_network(path: Path | str) -> bool:
    """Whether this is a standard case's name, or a file or folder in a format of networks."""
    try:
        file = _resolved(os.fsdecode(path))
        if file.is_dir():
            return (file / "buses.csv").exists()
        source = Source.open(file)
        found = detect(source)
        if found in ("csv", ARCHIVE, "matlab", "pandapower", "xml", "json"):
            # Detection falls back on these, so only reading tells.
            _read_file(source)
    except InputError:
        return False
    return found not in MODEL_FORMATS


def read_stored(source: Source) -> Network:
    from rayobs.network.stored import unpack_network

    try:
        return unpack_network(source.content)
    except InputError as error:
        raise source.error(None, str(error)) from error


def _resolved(name: str) -> Location:
    """A file of that name, or else the standard case; a case's name beats a folder of results."""
    if not name.strip():
        raise InputError("The network's name is empty. Give a file, or a case such as case118.")
    path = located(os.path.expanduser(name))  # noqa: PTH111
    if isinstance(path, Url):
        return path
    is_bare = path.name == name
    if not os.path.exists(str(split_path(path)[0])):  # noqa: PTH110
        return standard_case(name) if is_bare else path
    if is_bare and path.is_dir() and name in standard_cases() and not (path / "buses.csv").exists():
        return standard_case(name)
    return path


def _load_path(name: str, options: ReadOptions | None) -> Network:
    path = _resolved(name)
    if _is_folder(path):
        from rayobs.formats.folders import read_folder

        folder = Source(str(path), f"{path.resolve().name}.folder", b"", options)
        return read_folder(path, folder, _read_file)
    return _read_file(Source.open(path, options))


def _is_folder(path: Location) -> bool:
    if isinstance(path, Url):
        return path.split_at_file("#")[0].is_dir()
    return os.path.isdir(path)  # noqa: PTH112


def _read_file(source: Source) -> Network:
    chosen = _chosen_format(source)
    found = detect(source) if chosen is None or source.content.startswith(ZIP_MAGIC) else chosen
    if found in MODEL_FORMATS:
        raise metabolic_error(source.where)
    if found == "xml":
        root = xml_root(source.text[: 2**16])
        problem = f"this XML begins with <{root}>, and rayobs reads GraphML, XIIDM and CGMES."
        raise source.error(None, problem)
    if found == "json":
        read_json(source)
        raise source.error(
            None, "this JSON is neither a pandapower network, PowerModels data nor PSS/E RAWX."
        )
    if found == ARCHIVE:
        from rayobs.formats.folders import read_archive

        return read_archive(source, _read_file)
    if found == "csv" and source.content.startswith(ZIP_MAGIC) and not source.sheet:
        from rayobs.formats.grids.workbooks import read_tool_workbook

        if (grid := read_tool_workbook(source)) is not None:
            return grid
    module, function = _READERS[found]
    network: Network = getattr(import_module(f"rayobs.formats.{module}"), function)(source)
    return network


def _chosen_format(source: Source) -> str | None:
    given = source.option("format")
    key = "".join(filter(str.isalnum, (given or "auto").lower()))
    if key == "auto":
        return None
    found = key if key in _READERS else _SYNONYMS.get(key) or SUFFIXES.get(f".{key}")
    if found is None:
        raise InputError(f"`format='{given}'` is unknown. Choose from {', '.join(_READERS)}.")
    return found
