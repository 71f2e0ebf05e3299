"""Notes: sentences for people, each with a code and fields for programs and views."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Self

WARNING = "Warning: "
# A description tells what the source holds, so only `info` gives it. Every answer gives the others.
Level = Literal["description", "note", "warning"]
_LEVELS = ("description", "note", "warning")


class Note(str):
    """A sentence. Its `code` and `fields` stay as they are when the wording changes.

    The fields hold JSON values, with tuples for lists.

    >>> note = Note("buses_dropped", "Buses out of service, dropped: 2.", count=2)
    >>> note.endswith("2."), note.code, note.fields
    (True, 'buses_dropped', {'count': 2})
    """

    code: str
    level: Level
    fields: dict[str, Any]

    def __new__(cls, code: str, sentence: str, /, **fields: Any) -> Self:
        note = super().__new__(cls, sentence)
        note.code, note.level, note.fields = code, "note", _plain(fields)
        return note

    @classmethod
    def description(cls, code: str, sentence: str, /, **fields: Any) -> Self:
        """Of something that was neither dropped nor assumed."""
        return cls(code, sentence, **fields)._at("description")

    @classmethod
    def warning(cls, code: str, clause: str, /, **fields: Any) -> Self:
        """That the answer may not be what was meant."""
        return cls(code, WARNING + clause, **fields)._at("warning")

    @property
    def details(self) -> dict[str, Any]:
        return {"code": self.code, "level": self.level, "fields": self.fields}

    def reworded(self, sentence: str, **further: Any) -> Self:
        return type(self)(self.code, sentence, **self.fields | further)._at(self.level)

    def _at(self, level: Level) -> Self:
        self.level = level
        return self

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def details_of(notes: Iterable[Note]) -> tuple[dict[str, Any], ...]:
    return tuple(note.details for note in notes)


def restored(sentences: Sequence[str], details: Sequence[Any] | None) -> tuple[Note, ...]:
    """Notes from their stored form. Those that were stored as bare sentences get the code `text`.

    Raises ValueError if the details do not fit.
    """
    if not details:
        details = [
            {"code": "text", "level": "warning" if text.startswith(WARNING) else "note"}
            for text in sentences
        ]
    notes = []
    for sentence, detail in zip(sentences, details, strict=True):
        match detail:
            case {"code": str(code), "level": level} if level in _LEVELS:
                notes.append(Note(code, sentence, **detail.get("fields", {}))._at(level))
            case _:
                raise ValueError("a note's details need a code and a level")
    return tuple(notes)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    return tuple(map(_plain, value)) if isinstance(value, list | tuple) else value
