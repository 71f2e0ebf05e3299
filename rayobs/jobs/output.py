"""Writing a result to the files or the folder that `out` and its like name."""

import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from rayobs import storage
from rayobs.errors import ExecutionError, InputError, RayobsError, listed
from rayobs.formats.source import split_path
from rayobs.jobs import result_folder
from rayobs.jobs.job import Job
from rayobs.jobs.options import GEOJSON_SUFFIX, MAP_SUFFIXES, JobOptions, written_options
from rayobs.jobs.result import Result
from rayobs.jobs.running import RunOptions
from rayobs.urls import Location, Url, located

# A file's content, a folder's by name, or the result whose chunks make the file.
_Content = bytes | dict[str, bytes] | Result
_Output = tuple[Location, _Content]
_TABLES = JobOptions.out_suffixes or ()


def claimed(job: Job, running: RunOptions) -> AbstractContextManager[None]:
    """Refuse a bad `out` before any work is done, and keep other runs out of a result folder."""
    if running.out is not None:
        _check_destination(job, running.out)
        if job.options.out_suffixes is None:
            return result_folder.claimed(job, running.out, overwrite=running.overwrite)
    return nullcontext()


def _check_destination(job: Job, out: Location) -> None:
    suffixes = job.options.out_suffixes and job.options.out_suffixes + job.options.view_suffixes
    if suffixes is None:
        if out.exists() and not out.is_dir():
            raise InputError(f"`out='{out}'` is a file: name a folder.")
    elif not out.name.lower().endswith(suffixes) or out.is_dir():
        raise InputError(f"`out='{out}'`: name a file that ends in {listed(suffixes)}.")
    elif GEOJSON_SUFFIX in job.options.view_suffixes and out.suffix.lower() in MAP_SUFFIXES:
        _check_map(job, out)
    _check_writable("out", out, is_folder=suffixes is None)


def _check_writable(option: str, path: Location, *, is_folder: bool = False) -> None:
    if isinstance(path, Url):
        path.check_writable(is_folder=is_folder)
        return
    holder = next(folder for folder in path.absolute().parents if folder.exists())
    if not holder.is_dir() or not os.access(path if path.is_dir() else holder, os.W_OK):
        raise InputError(f"`{option}='{path}'`: cannot write in {holder}.")


def requested_files(
    kind: type[JobOptions], sources: Iterable[object], keywords: Mapping[str, Any]
) -> dict[str, Location]:
    """The file that each `written_as` option names, refused before any work if it is a bad one."""
    files = {}
    for name, formats in written_options(kind).items():
        if (value := keywords.get(name)) is None or value in formats:
            continue
        files[name] = path = located(value if isinstance(value, os.PathLike | Url) else str(value))
        if path.is_dir():
            raise InputError(f"`{name}='{path}'` is a folder: name a file.")
        if format_of(path) not in formats and len(formats) > 1:
            endings = " or ".join(f".{form}" for form in formats)
            raise InputError(f"`{name}='{path}'`: name a file that ends in {endings}.")
        others = (value for other, value in keywords.items() if other != name)
        check_not_an_input(path, (*sources, *others), name)
        if any(_is_same_path(path, keywords.get(o)) for o in {"out", *files} - {name}):
            raise InputError(f"`{name}='{path}'` is a file that another option writes too.")
        _check_writable(name, path)
    return files


def format_of(path: Any, *_: object) -> str:
    return located(path).suffix.lower().removeprefix(".")


def check_not_an_input(out: Location | None, given: Iterable[object], option: str = "out") -> None:
    """Refuse an `out` that would replace a file among the job's sources and options."""
    if out is not None and any(_is_same_file(out, value) for value in given):
        raise InputError(f"`{option}='{out}'` is a file that this job reads. Name another.")


def write_result(
    job: Job, result: Result, running: RunOptions, requested: Mapping[str, Location]
) -> None:
    """Write `out` and the requested files. What a store does not take is kept on this machine."""
    outputs: list[_Output] = [(path, getattr(result, name)) for name, path in requested.items()]
    if (out := running.out) is not None and job.options.out_suffixes is None:
        outputs.insert(0, (out, result_folder.content_of(job, result)))
    elif out is not None:
        outputs.insert(0, (out, result))
    outputs.sort(key=lambda output: isinstance(output[0], Url))
    for done, (path, content) in enumerate(outputs):
        try:
            _write(job, path, content, overwrite=running.overwrite)
        except RayobsError as error:
            if not isinstance(path, Url):
                raise
            folder = _kept(job, result, outputs[done:])
            raise ExecutionError(f"{error} The result is kept in {folder}.") from None


def _write(job: Job, path: Location, content: _Content, *, overwrite: bool) -> None:
    if isinstance(content, dict):
        result_folder.write_folder(job, path, content, overwrite=overwrite)
    elif isinstance(content, Result):
        storage.write_atomically(path, content.file_chunks(path.name))
    else:
        storage.write_atomically(path, content)


def _kept(job: Job, result: Result, unsent: list[_Output]) -> Path:
    """A new folder with those files, and the answer, which a failed command does not print."""
    with storage.writing(Path(tempfile.gettempdir())):
        folder = Path(tempfile.mkdtemp(prefix="rayobs-unsent-"))
    # A table can be larger than memory, and is not kept twice.
    has_tables = any(content is result and path.suffix in _TABLES for path, content in unsent)
    answer = json.dumps(result.to_dict(tables=not has_tables)).encode() + b"\n"
    for path, content in (*unsent, (Path("answer.json"), answer)):
        place = folder if isinstance(content, dict) else folder / path.name
        while place.is_file():
            place = place.with_name(f"other-{place.name}")
        _write(job, place, content, overwrite=True)
    return folder


def checkpoint_folder(job: Job, out: Location) -> Location:
    if job.options.out_suffixes is None:
        return out / result_folder.CHECKPOINTS
    return out.with_name(f".{out.name}.checkpoints")


def _is_same_file(out: Location, value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(_is_same_file(out, item) for item in value if out.name in str(item))
    if not isinstance(value, str | os.PathLike):
        return False
    given = located(value)
    if isinstance(out, Url) or isinstance(given, Url):
        return f"{given}#".startswith(f"{out}#")
    try:
        return out.is_file() and out.samefile(str(split_path(given)[0]))
    except (OSError, ValueError):
        return False


def _is_same_path(path: Location, value: object) -> bool:
    return isinstance(value, str | os.PathLike | Url) and located(value).resolve() == path.resolve()


def _check_map(job: Job, out: Location) -> None:
    from rayobs.views.geojson import require_coordinates
    from rayobs.views.layout import require_drawable

    require = require_coordinates if out.suffix.lower() == GEOJSON_SUFFIX else require_drawable
    require(job.subjects[0])
