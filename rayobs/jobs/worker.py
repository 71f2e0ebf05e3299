"""The driver process of a job folder: `python -m rayobs.jobs.worker FOLDER`.

It may be killed at any moment and run again: it continues from the last checkpoint, and does
nothing if the job has ended.
"""

import argparse
import fcntl
import json
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from rayobs import storage
from rayobs.context import Progress
from rayobs.errors import ExecutionError, RayobsError
from rayobs.jobs import driver, output
from rayobs.jobs.failures import error_record
from rayobs.jobs.folder import JobFolder, Outcome
from rayobs.jobs.job import Job
from rayobs.jobs.options import written_options
from rayobs.jobs.result import Result
from rayobs.jobs.result_folder import STORED_RESULT
from rayobs.jobs.running import RunOptions
from rayobs.jobs.stored import pack_result

assert sys.platform != "win32", "job folders belong to the service, which needs POSIX"

_WATCH_SECONDS = 0.1
_MOST_SUMMARY = 20_000
_MOST_CAVEATS, _LONGEST_CAVEAT = 10, 2000


def run_folder(path: Path, running: Mapping[str, Any]) -> Outcome:
    """Run the job, with `running` saying where (executor, workers, address), and record its end."""
    folder = JobFolder(path)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with folder.lock.open("a") as lock:
        # A driver that outlived its service may still be at work here.
        fcntl.lockf(lock, fcntl.LOCK_EX)
        outcome = folder.outcome()
        if outcome is None:
            outcome = _attempt(folder, running)
            folder.write_outcome(outcome)
    return outcome


def _attempt(folder: JobFolder, running: Mapping[str, Any]) -> Outcome:
    try:
        description = json.loads(folder.description.read_bytes())
        job = Job.from_description(description, lambda name: (folder.inputs / name).read_bytes())
        suffixes = job.options.out_suffixes
        out = folder.files
        if suffixes is not None:
            out /= "result" + (".json" if ".json" in suffixes else suffixes[0])
        where = RunOptions.checked({**running, "out": out, "resume": True, "overwrite": True})
        with _watched(folder) as on_progress:
            result = driver.run(job, where, on_progress, {})
        if result.stopped == "interrupt" and folder.stop_reason() == "time_limit":
            result = replace(result, stopped="time_limit")
            output.write_result(job, result, where, {})
        for name in written_options(type(job.options)):
            if form := getattr(job.options, name):
                storage.write_atomically(folder.files / f"{name}.{form}", getattr(result, name))
        files = _write_other_forms(folder, result, suffixes or ())
        caveats = [note[:_LONGEST_CAVEAT] for note in result._caveats()[:_MOST_CAVEATS]]
        summary = str(result)[:_MOST_SUMMARY]
        return Outcome(None, summary, result.stopped, files, caveats, result.exit_status == 0)
    except KeyboardInterrupt:
        return Outcome(error_record(ExecutionError("The job was stopped before it had a result.")))
    except Exception as error:
        if not isinstance(error, RayobsError):
            traceback.print_exc()
        record = error_record(error)
        return Outcome({**record, "message": record["message"].replace(f"{folder.path}/", "")})


def _write_other_forms(folder: JobFolder, result: Result, suffixes: tuple[str, ...]) -> list[str]:
    """With every form on disk, whoever serves the result needs to load none of it."""
    forms = {}
    if ".json" not in suffixes:
        forms["result.json"] = json.dumps(result.to_dict()).encode() + b"\n"
    if ".parquet" in suffixes:
        names = [f"result{suffix}" for suffix in suffixes if suffix != ".json"]
        forms |= {name: result.file_content(name) for name in names}
    if suffixes:
        forms[STORED_RESULT] = pack_result(result)
    for name, content in forms.items():
        storage.write_atomically(folder.files / name, content)
    return sorted(path.name for path in folder.files.glob("[!.]*") if path.is_file())


@contextmanager
def _watched(folder: JobFolder) -> Iterator[Callable[[Progress], None]]:
    """Publish progress, and turn a request to stop into the Ctrl-C that the driver knows."""
    latest: dict[str, Progress] = {}
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_WATCH_SECONDS):
            if progress := latest.pop("progress", None):
                folder.write_progress(progress)
            # Before the driver listens, and once it has heard, Ctrl-C would lose the result.
            is_heard = signal.getsignal(signal.SIGINT) is not signal.default_int_handler
            if is_heard and folder.stop_reason():
                os.kill(os.getpid(), signal.SIGINT)
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield lambda progress: latest.update(progress=progress)
    finally:
        ended.set()
        watcher.join()


def main() -> None:
    parser = argparse.ArgumentParser("python -m rayobs.jobs.worker", description=__doc__)
    parser.add_argument("folder", type=Path)
    for name in ("executor", "workers", "address"):
        parser.add_argument(f"--{name}", help=RunOptions.model_fields[name].description)
    given = {name: value for name, value in vars(parser.parse_args()).items() if value is not None}
    path = given.pop("folder").absolute()
    if not JobFolder(path).description.is_file():
        sys.exit(f"rayobs: {path} holds no job. Is the service's data folder mounted here too?")
    outcome = run_folder(path, given)
    if outcome.error:
        sys.exit(f"rayobs: {outcome.error['message']}")
    print(outcome.summary)


if __name__ == "__main__":
    main()
