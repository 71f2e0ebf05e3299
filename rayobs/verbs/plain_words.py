"""Notes for the readers of a workbook or a report, who know neither flags nor keywords."""

from functools import cache

from pydantic import BaseModel

from rayobs.formats.options import ReadOptions
from rayobs.jobs.running import RunOptions
from rayobs.kinds import job_kinds
from rayobs.spelling import in_words


def in_plain_words(message: str) -> str:
    return in_words(message, _names()) if "`" in message else message


@cache
def _names() -> set[str]:
    """Of every option and every command."""
    kinds: tuple[type[BaseModel], ...] = (*job_kinds().values(), RunOptions, ReadOptions)
    return {*job_kinds(), *(name for kind in kinds for name in kind.model_fields)}
