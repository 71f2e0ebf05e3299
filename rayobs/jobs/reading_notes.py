"""What was dropped or assumed in reading a job's files, as its answer repeats it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rayobs.errors import listed
from rayobs.jobs.job import Job
from rayobs.jobs.result import Result
from rayobs.notes import WARNING, Note


def with_reading_notes(result: Result, job: Job) -> Result:
    """Warnings come first, and the inputs' other notes last, below what the answer itself says."""
    read = [note for note in notes_on_inputs(job.inputs) if note not in result.notes]
    warnings = [note for note in (*read, *job.notes) if note.level == "warning"]
    notes = (*warnings, *job.notes, *result.notes, *read)
    return replace(result, notes=tuple(dict.fromkeys(notes)))


def notes_on_inputs(inputs: Sequence[Any]) -> Iterator[Note]:
    """Of several inputs, only the first that has a kind of note is quoted. The others are named."""
    by_code: dict[str, dict[int, list[Note]]] = {}
    for place, item in enumerate(inputs):
        for note in item.notes:
            if note.level != "description":
                # Notes that were stored without a code are alike only if their words are.
                kind = note if note.code == "text" else note.code
                by_code.setdefault(kind, {}).setdefault(place, []).append(note)
    for by_input in by_code.values():
        names = [inputs[place].name for place in by_input]
        for note in next(iter(by_input.values())):
            yield note if len(inputs) == 1 else _naming(note, names)


def _naming(note: Note, names: list[str]) -> Note:
    start = WARNING if note.level == "warning" else ""
    others = f" Likewise in {listed(names[1:], 3)}." if names[1:] else ""
    return note.reworded(f"{start}{names[0]}: {note.removeprefix(start)}{others}", inputs=names)
