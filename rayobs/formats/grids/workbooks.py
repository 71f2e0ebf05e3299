"""The workbooks that pandapower and PyPSA write: a sheet for each of their tables."""

from rayobs.formats.grids import pandapower, pypsa
from rayobs.formats.grids.frames import Frame
from rayobs.formats.source import Source
from rayobs.formats.tables.typed import sheets
from rayobs.network.network import Network


def read_tool_workbook(source: Source) -> Network | None:
    """None if neither wrote it, or if the user chose some of its sheets as an edge list."""
    by_title = {sheet.title: sheet for sheet in sheets(source)}
    # The option may be meant for another workbook of the same command.
    chosen = {name.strip().casefold() for name in (source.option("sheet") or "").split(",")}
    if not chosen.isdisjoint(map(str.casefold, by_title)):
        return None

    def table(title: str) -> Frame:
        rows = by_title[title].rows() if title in by_title else ()
        return Frame.from_cells([row.cells for row in rows])

    # A planner's own workbook may have a sheet of buses too, and is an edge list.
    titles = by_title.keys()
    if titles & {"dtypes", "parameters", "ext_grid"} and "vn_kv" in table("bus").columns:
        return pandapower.from_sheets(source, titles, table)
    if titles >= {"buses", "network", "snapshots"} or (
        titles >= {"buses", "generators"} and "v_nom" in table("buses").columns
    ):
        return pypsa.from_tables(source, titles, table)
    return None
