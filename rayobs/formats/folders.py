"""Networks that come as several files, in a folder or a zip."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import PurePosixPath

from rayobs.errors import listed
from rayobs.formats import limits
from rayobs.formats.detection import SUFFIXES
from rayobs.formats.files import ZIP_MAGIC, parsing, unpacked, zip_members
from rayobs.formats.grids import powsybl, pypsa
from rayobs.formats.source import Source
from rayobs.network.network import Network
from rayobs.urls import Location

# Each file by its name, opened only if it is needed.
_Files = Mapping[str, Callable[[], Source]]
_Read = Callable[[Source], Network]


def read_folder(folder: Location, source: Source, read_one: _Read) -> Network:
    with parsing(source.where, "a folder"):
        paths: list[Location] = sorted(islice(folder.iterdir(), limits.MOST_MEMBERS), key=str)
    files = {
        path.name: partial(Source.open, path, source.options)
        for path in paths
        if path.is_file() and not path.name.startswith(".")
    }
    return _read(source, files, read_one)


def read_archive(source: Source, read_one: _Read) -> Network:
    return _read(source, _members(source), read_one)


def _members(archive: Source) -> _Files:
    members = zip_members(archive.where, archive.content)
    room = limits.most_unpacked(len(archive.content))

    def member(name: str) -> Source:
        nonlocal room
        where = f"{archive.where}/{name}"
        inner, content = unpacked(where, name, members[name])
        room -= len(content)
        if room < 0:
            raise archive.error(None, "it unpacks to more than the limit. Unpack it first.")
        return replace(archive, where=where, file_name=PurePosixPath(inner).name, content=content)

    return {name: partial(member, name) for name in members}


def _read(source: Source, files: _Files, read_one: _Read) -> Network:
    by_name = {PurePosixPath(path).name.lower().removesuffix(".gz"): path for path in files}
    if "buses.csv" in by_name:
        if sum(path.lower().endswith("buses.csv") and "/" in path for path in files) > 1:
            raise source.error(None, "it holds several PyPSA networks. Unpack it and give one.")
        if not by_name.keys() & {"lines.csv", "transformers.csv", "links.csv", "network.csv"}:
            problem = "it has buses.csv but no lines.csv, so it is no PyPSA network."
            raise source.error(None, f"{problem} Give the table of lines itself, with `bus_data`.")
        folder = PurePosixPath(by_name["buses.csv"]).parent
        tables = {
            name.removesuffix(".csv"): files[path]
            for name, path in by_name.items()
            if name.endswith(".csv") and PurePosixPath(path).parent == folder
        }
        return pypsa.read_files(source, tables)
    parts = {p: files[p]() for p in files if p.lower().endswith((".xml", ".xml.gz", ".zip"))}
    profiles = {path: part for path, part in parts.items() if _is_cim(part)}
    for path, part in parts.items():
        if part.content.startswith(ZIP_MAGIC) and source.content == b"":
            inner = {f"{path}/{name}": member() for name, member in _members(part).items()}
            profiles |= {name: file for name, file in inner.items() if _is_cim(file)}
    networks = [p for name, p in by_name.items() if PurePosixPath(name).suffix in SUFFIXES]
    if profiles and (not networks or any(map(_is_cim, parts.values()))):
        return powsybl.read_cgmes(source, profiles)
    networks = [path for path in networks if path.endswith(".rayobs")] or networks
    if len(networks) == 1 and not (file := files[networks[0]]()).content.startswith(ZIP_MAGIC):
        return read_one(file)
    raise source.error(
        None,
        f"it holds {listed(files, 5) or 'no files'}. Expected PyPSA's buses.csv, the XML files of "
        "CGMES, or one network; give the network's own file.",
    )


def _is_cim(file: Source) -> bool:
    return b"iec.ch/TC57" in file.content[:8192]
