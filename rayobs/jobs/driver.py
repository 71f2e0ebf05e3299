"""The driver: it runs one job, for Python, the command line and the service alike."""

import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import fields, replace
from functools import cache
from pkgutil import resolve_name
from typing import Any, TypeVar

import pyarrow as pa

from rayobs.context import Checkpoints, Clock, Context, NoCheckpoints, Progress
from rayobs.jobs import output
from rayobs.jobs.checkpoints import CheckpointFolder, PartCheckpoints
from rayobs.jobs.executors import Executors
from rayobs.jobs.job import Job
from rayobs.jobs.options import JobOptions
from rayobs.jobs.progress import ShowProgress, shown_progress
from rayobs.jobs.reading_notes import with_reading_notes
from rayobs.jobs.result import OnNetwork, Result
from rayobs.jobs.running import RunOptions
from rayobs.jobs.startup import first_run
from rayobs.jobs.stored import pack_result, unpack_result
from rayobs.jobs.tables import with_settings
from rayobs.network.scenarios import cases_of
from rayobs.notes import Note
from rayobs.urls import Location

AnyResult = TypeVar("AnyResult", bound=Result)


def call(kind: type[JobOptions], sources: Sequence[object], keywords: Mapping[str, Any]) -> Any:
    """Run a job from sources and keywords as a user gave them, and return its result."""
    running, given = RunOptions.split(keywords)
    progress = given.pop("progress", False)
    output.check_not_an_input(running.out, (*sources, *given.values()))
    files = output.requested_files(kind, sources, keywords)
    return run(Job.prepare(kind, sources, given), running, progress, files)


def run(
    job: Job, running: RunOptions, progress: ShowProgress, files: Mapping[str, Location]
) -> Result:
    """Compute the job's result, and write it to `running.out` and the requested `files`."""
    if running.out is None:
        result = _computed(job, running, progress, NoCheckpoints())
        output.write_result(job, result, running, files)
        return result
    with output.claimed(job, running):
        folder = output.checkpoint_folder(job, running.out)
        checkpoints = CheckpointFolder(folder, cache(job.fingerprint), resume=running.resume)
        result = _computed(job, running, progress, checkpoints)
        if checkpoints.failure:
            failure = Note.warning("checkpoints_failed", checkpoints.failure)
            result = replace(result, notes=(failure, *result.notes))
        with shown_progress(progress) as on_progress:
            if job.options.out_suffixes is None:
                on_progress(Progress("writing the folder", 0, None))
            output.write_result(job, result, running, files)
        if result.stopped is None:
            checkpoints.clear()
    return result


def _computed(
    job: Job, running: RunOptions, progress: ShowProgress, checkpoints: Checkpoints
) -> Result:
    runner = resolve_name(job.options.runner)
    with ExitStack() as stack:
        on_progress = stack.enter_context(shown_progress(progress))
        clock = Clock()
        executors = Executors(running, stack, clock)
        context = Context(executors.choose, on_progress, checkpoints, clock).part(
            seconds=getattr(job.options, "time_limit", None)
        )
        stack.enter_context(_interrupt_as_stop(clock))
        stack.enter_context(first_run(job.options, clock, on_progress, running.workers != 1))
        result: Result = runner(context, job.options, *job.subjects)
        seconds = clock.elapsed() - executors.startup_seconds
        result = _stamped(result, job.options, job.subjects, seconds, executors.name)
    return with_reading_notes(replace(result, notes=(*result.notes, *executors.notes)), job)


def run_part(context: Context, stage: str, options: JobOptions, *inputs: Any) -> Any:
    """Run one job as a stage of another, such as a study, and return its result."""
    used = {"inline"}

    def choose(seconds: float) -> Any:
        executor = context.choose_executor(seconds)
        used.add(executor.name)
        return executor

    checkpoints = PartCheckpoints(context.checkpoints, options.model_dump(exclude={"time_limit"}))
    part = replace(context, choose_executor=choose, checkpoints=checkpoints).part(
        stage, getattr(options, "time_limit", None)
    )
    ending = part.part("result")
    if stored := ending.restore():
        return unpack_result(stored)
    begun = context.clock.elapsed()
    result = resolve_name(options.runner)(part, options, *inputs)
    result = _stamped(result, options, inputs, context.clock.elapsed() - begun, max(used))
    if result.stopped is None:
        ending.checkpoint(lambda: pack_result(result))
    return result


def _stamped(
    result: AnyResult, options: JobOptions, inputs: Sequence[Any], seconds: float, executor: str
) -> AnyResult:
    bulky = {name for name, item in type(options).model_fields.items() if not item.repr}
    sources = (case.source for item in inputs for case in cases_of(item))
    settings = {
        "kind": options.kind,
        "inputs": tuple(item.name for item in [*sources] or inputs),
        **options.model_dump(exclude=bulky),
    }
    filled: dict[str, Any] = {
        item.name: with_settings(table, settings)
        for item in fields(result)
        if isinstance(table := getattr(result, item.name), pa.Table)
    }
    if isinstance(result, OnNetwork) and options.input_type == "network":
        filled["network"] = inputs[0]
    return replace(result, seconds=seconds, executor=executor, settings=settings, **filled)


@contextmanager
def _interrupt_as_stop(clock: Clock) -> Iterator[None]:
    """The first Ctrl-C asks for the result so far; the second is an ordinary interrupt."""
    before = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(before):
        yield
        return

    def request_stop(*_: object) -> None:
        clock.interrupted = True
        signal.signal(signal.SIGINT, before)

    signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
