"""What a study says of a part that it leaves out."""

from rayobs.notes import Note


def skipped(part: str, reason: str | Exception) -> Note:
    """`reason` is a clause, or the error with which the part was refused."""
    why = f": {reason}." if isinstance(reason, str) else f". {reason}"
    return Note("part_skipped", f"Skipped {part.replace('_', ' ')}{why}", part=part)
