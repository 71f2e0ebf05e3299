"""How messages name an option, and how the command line and the report spell it.

A message names an option as its Python keyword in backticks, with or without a value:
`forbid`, `zero_injection='iterative'`, `overwrite=True`, `bus_data=FILE`. Python users read that
as it is, and each other front end respells it.
"""

import re
from collections.abc import Container

_MENTION = re.compile(r"`([a-z_]+)(?:=([^`\n]+))?`")
# A keyword that takes a list, whose flag is repeated instead.
_ONE_AT_A_TIME = {"scenarios": "scenario"}


def flag(name: str) -> str:
    return "--" + _ONE_AT_A_TIME.get(name, name).replace("_", "-")


def with_flags(message: str, options: Container[str]) -> str:
    """The message with these options as flags.

    >>> with_flags("`place` takes `zero_injection='group'`.", {"zero_injection"})
    '`place` takes --zero-injection group.'
    """

    def spelled(mention: re.Match[str]) -> str:
        name, value = mention.groups()
        if name not in options:
            return mention[0]
        if value in (None, "True"):
            return flag(name)
        # Quotes stay only where a shell needs them.
        bare = re.fullmatch(r"'([\w.,:/+=@%-]+)'", value)
        return f"{flag(name)} {bare[1] if bare else value}"

    return _MENTION.sub(spelled, message)


def in_words(message: str, options: Container[str]) -> str:
    """The message with these options as a report lists them.

    >>> in_words("Try `zero_injection='group'`.", {"zero_injection"})
    'Try “zero injection: group”.'
    """

    def spelled(mention: re.Match[str]) -> str:
        name, value = mention.groups()
        setting = "" if value in (None, "True") else ": " + value.strip("'")
        return f"“{name.replace('_', ' ')}{setting}”" if name in options else mention[0]

    return _MENTION.sub(spelled, message)
