"""Frames of phasors as a job holds them."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from rayobs.formats.measurements.spool import Spool

if TYPE_CHECKING:
    from rayobs.kernels.compiled import Floats

_NUMBER_BYTES = 8


class Recording(BaseModel):
    """A row of numbers for each frame: one for each of `columns`, or two for each of `phasors`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    name: str
    # In order, as the source spells them.
    times: tuple[str, ...]
    # If they count from 1970: in which unit, and for which time zone.
    timestamps: tuple[Literal["s", "ms", "us", "ns"], str | None] | None = None
    # The bus, far bus, circuit and device of each magnitude and angle.
    phasors: tuple[tuple[str, str, str, str], ...] = ()
    columns: tuple[str, ...] = ()
    # What is wrong with each column that holds more than numbers, should it be needed.
    unreadable: dict[str, str] = {}
    # Little-endian doubles, with NaN for a dropout.
    values: Spool

    @property
    def width(self) -> int:
        return len(self.columns) + 2 * len(self.phasors)

    def rows(self, first: int, count: int) -> "Floats":
        import numpy as np

        size = _NUMBER_BYTES * self.width
        content = self.values.read(first * size, count * size)
        return np.frombuffer(content, "<f8").reshape(-1, self.width)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.times or bool(self.phasors) == bool(self.columns):
            raise ValueError("It needs `times`, and either `phasors` or `columns`")
        if self.values.size != _NUMBER_BYTES * self.width * len(self.times):
            raise ValueError("Its `values` need a number for each time and column")
        return self
