"""What a user can say about how files are read. Most files need none of it."""

import codecs
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from rayobs.errors import InputError

ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
DECIMAL_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


class ReadOptions(BaseModel):
    """One set serves every file of a command, so each option acts only on files that it fits."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    format: str | None = Field(
        None,
        description="The network's format, if detection fails: matpower, mat, raw, rawx, "
        "pandapower, pypsa, cdf, cgmes, xiidm, ucte, epc, aux, powermodels, graphml, gml, pajek, "
        "mtx, pace or csv.",
    )
    bus_data: str | None = Field(
        None,
        description="A table of bus names, substations and coordinates, with a header such as "
        "bus,name,substation,x,y.",
    )
    columns: str | None = Field(
        None,
        description="The columns to read, as in 'From,To' or 'bus,capex'. Each table takes the "
        "names that it has. Numbers, as in '2,3', count the columns of an edge list.",
    )
    header: str | None = Field(
        None, description="yes or no: whether a table's first row is a header, where in doubt."
    )
    separator: str | None = Field(
        None, description="The separator of tables that contain it: a character, tab or space."
    )
    decimal: str | None = Field(
        None, description="The decimal mark in tables, where in doubt: point or comma."
    )
    encoding: str | None = Field(
        None, description="The encoding of files that are not Unicode (default: windows-1252)."
    )
    sheet: str | None = Field(
        None,
        description="The sheets of workbooks, or the matrix of a MATLAB file, to read, as in "
        "'Lines,Transformers'. FILE#SHEET#COLUMN says it for one file alone.",
    )
    ignore: str | None = Field(
        None,
        description="The columns, sheets or sections to do without, as in 'Owner,Spare', where a "
        "file is refused because they are not understood.",
    )
    undirected: bool = Field(
        False, description="Read a graph that declares itself directed as if it did not."
    )

    def __init__(self, **given: Any) -> None:
        """Refuse a senseless value, whether or not a table comes to need it."""
        if encoding := given.get("encoding"):
            try:
                given["encoding"] = codecs.lookup(encoding).name
                "a".encode(encoding)
            except (LookupError, ValueError):
                raise InputError(f"`encoding='{encoding}'` is unknown; try cp1250, say.") from None
        super().__init__(**given)
        if self.header is not None and self.header.lower() not in ANSWERS:
            raise InputError(f"`header` is {self.header!r}; give yes or no.")
        if self.decimal is not None and self.decimal.lower() not in DECIMAL_MARKS:
            raise InputError(f"`decimal` is {self.decimal!r}; give point or comma.")
        mark = self.separator
        if mark is None or mark.lower() in SEPARATORS:
            return
        if len(mark) != 1 or mark in '"\r\n':
            raise InputError(f"`separator` is {mark!r}; give one character, or tab or space.")
