"""The options that head a workbook or a report. No answer depends on them."""

from typing import Self

from pydantic import Field, model_validator

from rayobs.jobs.options import Options


class HeadingOptions(Options):
    title: str | None = Field(
        None, max_length=200, description="The title of the workbook and of the report."
    )
    currency: str | None = Field(
        None, max_length=12, description="The currency of the prices, such as USD or €."
    )

    @model_validator(mode="after")
    def _each_is_one_line(self) -> Self:
        for name in HeadingOptions.model_fields:
            text = getattr(self, name)
            if text is not None and not (text.strip() and text.replace("\xa0", " ").isprintable()):
                raise ValueError(f"`{name}` is {text!r}; give one line of text")
        return self
