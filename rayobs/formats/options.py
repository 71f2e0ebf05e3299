"""What a user can say about how files are read. Most files need none of it."""

from pydantic import BaseModel, ConfigDict, Field


class ReadOptions(BaseModel):
    """One set serves every file of a command, so each option acts only on files that it fits."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    format: str | None = Field(
        None,
        description="The network's format, if detection fails: matpower, mat, raw, rawx, "
        "pandapower, pypsa, cdf, cgmes, xiidm, ucte, graphml, gml, pajek, mtx, pace or csv.",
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
        None, description="The sheet to read from a workbook; with commas, one for each workbook."
    )
